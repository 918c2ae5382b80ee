"""Allocations as flows: the network that nested limits make, and the solvers that rules run on it.

Two networks are built elsewhere. `lottery.engine` wires its own in a kernel, since it runs for every lottery
however small, and `rules.serial` repairs one flow from event to event in place of solving afresh.
"""
