"""`draft`: against a public package on real ratings, and at a university's scale."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import fairlot
from benchmarks.harness import Row, faster, peak_megabytes, real_data, run_peer, seconds, within
from fairlot.problem import Problem, parse_problem
from fairlot.problem.constraints.clashes import cliques_of


class Quality(NamedTuple):
    total: float
    empty: float
    envious: float
    pairs_breaking_ef1: float


def quality(problem: Problem, agent: Any, item: Any) -> Quality:
    """Envy is of the best `max_items` of another's items, and EF1 first sets the best of them aside."""
    agents, most = len(problem.agents), int(problem.max_items.max())
    value = np.pad(problem.value_matrix() / problem.preferences.value_scale, ((0, 0), (0, 1)))
    bundles = np.full((agents, most), -1)
    bundles[agent, np.arange(len(agent)) - np.searchsorted(agent, agent)] = item
    seen = -np.sort(-value[:, bundles], axis=2)
    worth = (seen * (np.arange(most) < problem.max_items[:, None, None])).sum(axis=2)
    own = worth.diagonal()[:, None]
    empty = (bundles[:, 0] < 0).sum()
    return Quality(own.sum(), empty, (worth > own).any(axis=1).sum(), (worth - seen[:, :, 0] > own).sum())


def _clashes(problem: Problem) -> dict[str, list[str]]:
    """A course's sections exclude each other too."""
    sections = [np.flatnonzero(problem.category == course) for course in range(len(problem.categories))]
    others: dict[str, set[str]] = {name: set() for name in problem.items}
    for clique in [*cliques_of(problem).rows(), *sections]:
        for item in clique:
            others[problem.items[item]] |= {problem.items[other] for other in clique if other != item}
    return {name: sorted(names) for name, names in others.items()}


def real_ratings() -> Iterator[Row]:
    """700 students of UMass Amherst rate 96 sections. Fairlot's time is for lottery, audit and draw."""
    if not (folder := real_data()):
        return
    document = json.loads((folder / "umass-courses.json").read_text("utf-8"))
    problem, work = parse_problem(document), "`draft`, UMass courses"
    ours = seconds(lambda: fairlot.solve(document, "draft"), runs=3)
    peer = run_peer("fairpyx_matching", ["fairpyx==0.1"], [document, _clashes(problem)])
    yield faster(f"{work}, lottery and audit", ours, "fairpyx's one allocation", peer["seconds"], 4)
    held = [
        (agent, problem.item_index[item])
        for agent, name in enumerate(problem.agents)
        for item in peer["allocation"][name]
    ]
    theirs, lottery = quality(problem, *np.array(held).T), fairlot.solve(problem, "draft").lottery
    assert lottery is not None
    each = [quality(problem, *lottery.holdings(ticket)) for ticket in lottery.boundaries[:-1]]
    mean = Quality(*np.average(each, axis=0, weights=np.diff(lottery.boundaries)))
    yield Row(f"{work}, outcomes", f"{len(each)}", "at least 100", len(each) >= 100)
    targets = (
        ("above 12,500", mean.total > 12_500),
        ("none", mean.empty == 0),
        ("under 70", mean.envious < 70),
        ("under 1", mean.pairs_breaking_ef1 < 1),
    )
    for name, figure, other, target in zip(Quality._fields, mean, theirs, targets, strict=True):
        yield Row(f"{work}, mean {name.replace('_', ' ')}", f"{figure:,.2f} (fairpyx: {other:,.0f})", *target)


def university(students: int, sections: int) -> dict[str, Any]:
    """Each student rates 20 sections from 1 to 7 and takes five. There are just enough seats.

    Popularity falls with the root of a section's number. A course has two sections, each in one of 25 slots.
    """
    rng, names = np.random.default_rng(0), [f"section {section}" for section in range(sections)]
    luck = rng.gumbel(size=(students, sections)) - np.log1p(np.arange(sections)) / 2
    listed, ratings = np.argpartition(-luck, 20)[:, :20].tolist(), rng.integers(1, 8, (students, 20)).tolist()
    slots = rng.integers(0, 25, sections).tolist()
    return {
        "max_items": 5,
        "agents": [
            {
                "name": f"student {k}",
                "values": {names[section]: rating for section, rating in zip(*row, strict=True)},
            }
            for k, row in enumerate(zip(listed, ratings, strict=True))
        ],
        "items": [
            {
                "name": name,
                "copies": 5 * students // sections,
                "category": f"course {k // 2}",
                "times": [f"slot {slots[k]}"],
            }
            for k, name in enumerate(names)
        ],
        "categories": {f"course {course}": {"max_per_agent": 1} for course in range(sections // 2)},
    }


def many_students() -> Iterator[Row]:
    """From a dict to a draw. A tenth is 2,000 students and 50 sections. Larger problems get fewer drafts."""
    small, large, drafts = university(2_000, 50), university(20_000, 500), {}

    def solve(problem: dict[str, Any]) -> None:
        drafts[len(problem["agents"])] = fairlot.solve(problem, "draft").details["drafts"]

    quick, slow = seconds(lambda: solve(small), runs=1), seconds(lambda: solve(large), runs=1, warm=False)
    work = "`draft`, 20,000 students × 500 sections"
    yield within(f"{work}, {drafts[20_000]} drafts", slow, f"a tenth, {drafts[2_000]} drafts", quick, 15)
    yield Row(f"{work}, memory", f"{peak_megabytes():,.0f} MB", "under 2,000 MB", peak_megabytes() < 2000)


BENCHMARKS = [real_ratings, many_students]
