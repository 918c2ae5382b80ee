"""From shares to a lottery, in whole tickets.

Shares are a flow: agent, the chain of that agent's prefixes, item, category. Every outcome of the
lottery keeps every edge of that flow at the floor or the ceiling of its expected value (Budish, Che,
Kojima and Milgrom 2013; Birkhoff and von Neumann is the plain case).
"""

from fairlot.lottery.engine.decomposition import decompose, decompose_on
from fairlot.lottery.engine.rounding import to_tickets

__all__ = ["decompose", "decompose_on", "to_tickets"]
