"""The allocation rules.

Each subpackage is one rule. Its `__init__` holds the rule's entry in the table and imports nothing
heavy; its solver is loaded when it is run.
"""
