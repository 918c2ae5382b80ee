"""Rotations in the service: their records, the clock's duty, periods, previews and calendar feeds."""
