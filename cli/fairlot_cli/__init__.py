"""The `fairlot` command."""
