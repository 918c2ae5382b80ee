"""Random problems, written in each layout with nonsense headings and stray columns."""

import random

import pytest

from fairlot.readers import Question
from tests.readers.files import as_text, read

SYLLABLES = ["ka", "lo", "mi", "zu", "pre", "vo", "nax", "tir", "gu", "shen", "bo", "qua", "rel", "fy"]
LEVELS = ["yes", "maybe", "no"]


def nonsense(rng, count, length=3):
    words = set()
    while len(words) < count:
        words.add("".join(rng.choices(SYLLABLES, k=length)).capitalize())
    return rng.sample(sorted(words), count)


def labels(rng, count):
    stem = nonsense(rng, 1, 5)[0]
    return rng.choice([nonsense(rng, count, 4), [f"{stem[:7]}{k + 11}" for k in range(count)]])


def strays(rng, people):
    """What forms ask besides: a time, a class, a year, an address, a remark."""
    groups = nonsense(rng, 2, 2)
    kinds = [
        [f"2027-01-{1 + k % 28:02} 09:{k % 60:02}" for k in range(people)],
        [groups[k % 2] for k in range(people)],
        ["2027"] * people,
        [f"u{k}@example.org" for k in range(people)],
        [" ".join(nonsense(rng, 8, 2)) if rng.random() < 0.3 else "" for _ in range(people)],
    ]
    return rng.sample(kinds, rng.randrange(4))


def wide(rng, names, headings, cells):
    before, after = [], []
    for stray in strays(rng, len(names)):
        rng.choice([before, after]).append(stray)
    at = rng.randint(0, len(before))
    before[at:at] = [names]
    others = nonsense(rng, len(before) + len(after))
    head = [*others[: len(before)], *headings, *others[len(before) :]]
    return [head, *([*(c[k] for c in before), *row, *(c[k] for c in after)] for k, row in enumerate(cells))]


def case(layout, rng):
    """Return the rows, and each person's ranking as ties, or their values."""
    names, items = labels(rng, rng.randint(4, 25)), labels(rng, rng.randint(4, 9))
    length = rng.randint(2, len(items))
    rankings = [rng.sample(items, length - (length > 2 and rng.random() < 0.2)) for _ in names]
    right = [[{item} for item in ranking] for ranking in rankings]
    if layout in ("choices", "headless"):
        rows = wide(rng, names, nonsense(rng, length), [r + [""] * (length - len(r)) for r in rankings])
        return rows[layout == "headless" :], dict(zip(names, right, strict=True))
    if layout == "list":
        rows = wide(rng, names, nonsense(rng, 1), [[";".join(ranking)] for ranking in rankings])
    elif layout == "long":
        bids = [
            (name, item, k) for name, r in zip(names, rankings, strict=True) for k, item in enumerate(r, 1)
        ]
        rows = [nonsense(rng, 5), *([row + 100, 2027, *bid] for row, bid in enumerate(bids))]
    else:
        cells = [[r.index(item) + 1 if item in r else "" for item in items] for r in rankings]
        if layout == "scores":
            cells = [[rng.randrange(11, 100) for _ in items] for _ in names]
            right = [dict(zip(items, row, strict=True)) for row in cells]
        elif layout == "words":
            cells = [[*LEVELS, *rng.choices(LEVELS, k=len(items) - 3)] for _ in names]
            cells = [rng.sample(row, len(row)) for row in cells]
            right = [
                [{i for i, c in zip(items, row, strict=True) if c == level} for level in LEVELS]
                for row in cells
            ]
        rows = wide(rng, names, items, cells)
        if layout == "transposed":
            rows = [[*nonsense(rng, 1), *names], *zip(items, *cells, strict=True)]
    return rows, dict(zip(names, right, strict=True))


def wishes(problem):
    return {
        agent["name"]: agent.get("values")
        or [{tie} if isinstance(tie, str) else set(tie) for tie in agent.get("ranking", ())]
        for agent in problem.to_dict()["agents"]
    }


@pytest.mark.parametrize(
    "layout", ["choices", "headless", "list", "ranks", "scores", "words", "transposed", "long"]
)
def test_a_problem_comes_back_equal_or_with_a_question(layout, cases):
    asked, seeds = 0, range(cases(25, 1000))
    for seed in seeds:
        rows, right = case(layout, random.Random(seed))
        try:
            assert wishes(read(as_text(rows))) == right, (seed, as_text(rows))
        except Question as question:
            asked += 1
            assert question.answers, (seed, as_text(rows))
    assert asked <= 0.4 * len(seeds)
