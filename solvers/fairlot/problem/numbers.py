"""Exact numbers: from what a document holds to whole numbers over one scale, and back."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real

import numpy as np

from fairlot.arrays import Exact, Floats
from fairlot.errors import ProblemError, quote

# These keep every product of a value, an entitlement and a ticket count inside a float's range.
_LARGEST = 10**30
_FINEST = 10**60
_NUMBER_TEXT = re.compile(r"[+-]?(\d+/0*[1-9]\d*|(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?)", re.ASCII)


def exact_number(given: object, place: str) -> Fraction:
    """Read a number, or text such as "0.1" or "1/3". A float means the decimal that it prints as."""
    if isinstance(given, str) and len(given) <= 200 and _NUMBER_TEXT.fullmatch(given.strip()):
        number = Fraction(given)
    elif isinstance(given, bool) or not isinstance(given, Real | Decimal):
        raise ProblemError(place, f"{quote(given)} is not a number.")
    elif isinstance(given, Rational):
        number = Fraction(int(given.numerator), int(given.denominator))
    else:
        decimal = given if isinstance(given, Decimal) else Decimal(str(given))
        if not decimal.is_finite():
            raise ProblemError(place, f"{quote(given)} is not a finite number.")
        number = Fraction(decimal if not decimal or abs(decimal.adjusted()) < 400 else _LARGEST + 1)
    if abs(number) > _LARGEST or number.denominator > _FINEST:
        raise ProblemError(place, f"{quote(given)} is out of range: at most 1e30, with at most 60 decimals.")
    return number


def scale_numbers(given: Sequence[object], place_of: Callable[[int], str]) -> tuple[Exact, int]:
    """Return whole numbers and the least scale such that `given[k] == whole[k] / scale` exactly."""
    if set(map(type, given)) <= {int, float} and (scaled := _scale_plain_numbers(given)):
        return scaled
    numbers, scale = [], 1
    for position, value in enumerate(given):
        try:
            number = exact_number(value, "")
        except ProblemError as error:
            raise error.within(place_of(position)) from None
        if scale % number.denominator and (scale := math.lcm(scale, number.denominator)) > _FINEST:
            raise ProblemError(
                place_of(position), "the fractions so far have no common denominator below 1e60."
            )
        numbers.append(number)
    return np.array([number.numerator * (scale // number.denominator) for number in numbers], object), scale


def _scale_plain_numbers(given: Sequence[object]) -> tuple[Exact, int] | None:
    """Scale ints and floats without making a fraction of each. Return None if any may be out of range."""
    try:
        floats = np.array(given, np.float64)
    except OverflowError:
        return None
    largest = np.abs(floats).max(initial=0)
    if not largest < _LARGEST / 2:
        return None
    return _scale_short_decimals(floats, largest) or _scale_long_decimals(given)


def _scale_long_decimals(given: Sequence[object]) -> tuple[Exact, int] | None:
    digits, decimals = [], []
    for text in map(repr, given):
        mantissa, _, exponent = text.partition("e")
        whole, _, fraction = mantissa.partition(".")
        digits.append(int(whole + fraction))
        decimals.append(len(fraction) - int(exponent or 0))
    most = max(0, *decimals)
    if 10**most > _FINEST:
        return None
    powers = {places: 10 ** (most - places) for places in set(decimals)}
    scaled = [number * powers[places] for number, places in zip(digits, decimals, strict=True)]
    shared = math.gcd(10**most, *scaled)
    return np.array(scaled, object) // shared, 10**most // shared


def _scale_short_decimals(floats: Floats, largest: float) -> tuple[Exact, int] | None:
    """No two decimals of 15 digits share a float, so one that rounds to the float is the one it prints as."""
    for decimals in range(16):
        scale = 10**decimals
        if not largest <= 1e15 / scale:
            break
        whole = np.rint(floats * scale)
        if np.array_equal(whole / scale, floats):
            exact = whole.astype(np.int64)
            shared = math.gcd(scale, int(np.gcd.reduce(exact))) if decimals else 1
            return exact // shared, scale // shared
    return None


def json_number(whole: int, scale: int) -> int | float | str:
    """Return `whole / scale` as a number where JSON and msgpack both hold it exactly, and else as text."""
    if whole % scale == 0 and abs(whole) < 2**63 * scale:
        return whole // scale
    number = Fraction(whole, scale)
    return whole / scale if Fraction(Decimal(repr(whole / scale))) == number else str(number)
