"""Lotteries over allocations. `fairlot.lottery.engine` makes them from shares."""

from fairlot.lottery.draw import digest_of, draw_ticket
from fairlot.lottery.spans import EXACT_TICKETS, TOLERANCE, Lottery, Shares

__all__ = ["EXACT_TICKETS", "TOLERANCE", "Lottery", "Shares", "digest_of", "draw_ticket"]
