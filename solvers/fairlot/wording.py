"""Numbers as they stand in a sentence."""

from fractions import Fraction


def counted(number: int, noun: str, plural: str = "") -> str:
    """Return "1 seat" or "1,200 seats". `plural` is for nouns that do not just add an s."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def ordinal(number: int) -> str:
    ending = "th" if 10 <= number % 100 <= 20 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{ending}"


def choice(rank: int | None) -> str:
    """Name a place in a ranking, counted from 1."""
    return f"{ordinal(rank)} choice" if rank else "not ranked"


def percent(share: float | Fraction) -> str:
    """Never round a small chance down to 0%, or a large one up to 100%."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{float(share) * 100:.1f}".removesuffix(".0") + "%"


def chance(expected: float | Fraction) -> str:
    """Above 1, an expected number of copies is no longer a chance."""
    return percent(expected) if expected <= 1 else f"{float(expected):,.2f} copies on average"


def amount(value: float) -> str:
    """Show a sum of values with two decimals at most, or three digits if it is small."""
    return f"{value:,.2f}".rstrip("0").removesuffix(".") if abs(value) >= 1 else f"{value + 0.0:.3g}"
