"""Recurring allocations that stay fair over time: the ledger, periods, schedules and calendars."""

from fairlot.rotation.periods import rotate

__all__ = ["rotate"]
