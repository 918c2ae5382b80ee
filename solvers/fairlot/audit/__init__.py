"""Checks of a lottery against a problem, written apart from the rules that make lotteries.

Each subpackage is a family of properties. Its `__init__` names them in plain words and imports nothing
heavy; the checks themselves are loaded when one is run.
"""
