"""The HTTP API: its routes, the schemas of its documents, and their form on the wire."""
