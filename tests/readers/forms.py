"""Eight people who rank three clubs, to write down in any shape."""

from itertools import permutations

from tests.readers.files import as_text

PEOPLE = ["Mira", "Otto", "Pia", "Udo", "Vik", "Wen", "Yara", "Zed"]
ORDERS = list(permutations(["Clay", "Film", "Golf"]))
RANKS = [[order.index(item) + 1 for item in ORDERS[0]] for order in ORDERS]


def table(head, row):
    """`row` gives the cells after each person's name."""
    return as_text([head.split(","), *([name, *row(k)] for k, name in enumerate(PEOPLE))][not head :])


def order(k):
    return ORDERS[k % 6]
