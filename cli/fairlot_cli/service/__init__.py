"""The commands that run, use and look after the service."""
