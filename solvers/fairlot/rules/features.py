"""The names of the first constraints."""

from enum import StrEnum, auto


class Feature(StrEnum):
    RANKINGS = auto()
    CHORES = auto()
    MIXED = auto()
    COPIES = auto()
    MIN_COPIES = auto()
    ITEM_MAX_PER_AGENT = auto()
    MAX_ITEMS = auto()
    FORBIDDEN = auto()
    UNACCEPTABLE = auto()
    ENTITLEMENTS = auto()
    CATEGORY_MAX_PER_AGENT = auto()
    CATEGORY_MAX_TOTAL = auto()
