"""Checks of the constraints that only some problems have. `audit.basic.feasibility` lists them by name."""
