"""The service's state and its background processes: store, jobs, webhooks and the clock."""
