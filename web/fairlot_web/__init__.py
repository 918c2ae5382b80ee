"""The HTTP API and the pages. Nothing here runs a solver."""
