"""As many agents hold something, on every ticket, as a maximum matching serves."""

import numpy as np

from fairlot.arrays import Ints
from fairlot.audit.basic.feasibility import witness_on
from fairlot.audit.basic.sweep import Events, events_of
from fairlot.audit.terms import Case
from fairlot.compiled import kernel
from fairlot.guarantees import Witness
from fairlot.problem import UNLIMITED, Problem
from fairlot.problem.constraints.load import loads_of
from fairlot.problem.constraints.required import REQUIRED
from fairlot.wording import counted


def fewest_empty(case: Case) -> Witness | None:
    agents = len(case.problem.agents)
    served, ticket = _fewest_served(events_of(case), case.lottery.shares.agent, agents)
    if served == agents or served >= (most := _most_served(case.problem)):
        return None
    empty = counted(agents - served, "person", "people")
    return witness_on(case, ticket, f"nothing goes to {empty}, where {agents - most:,} is possible.")


@kernel
def _fewest_served(events: Events, holder: Ints, agents: int) -> tuple[int, int]:
    """Return the least number of agents who hold something, and the first ticket that has it."""
    size, served, fewest, ticket = np.zeros(agents, np.int64), 0, agents, 0
    for outcome in range(len(events.ticket)):
        for event in range(events.first[outcome], events.first[outcome + 1]):
            agent = holder[events.pair[event]]
            served += int(size[agent] == 0)
            size[agent] += events.change[event]
            served -= int(size[agent] == 0)
        if served < fewest:
            fewest, ticket = served, events.ticket[outcome]
    return fewest, ticket


def _most_served(problem: Problem) -> int:
    """Any allocation can be cut down to the required items and one item for each other agent."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    rows, loads, required = problem.preferences, loads_of(problem), REQUIRED.of(problem)
    agents, items, categories = len(problem.agents), len(problem.items), len(problem.categories)
    waiting = (np.diff(required.start) == 0) & (problem.max_items > 0)
    open_to_one = (problem.max_per_agent > 0) & np.append(problem.category_max_per_agent > 0, True)[
        problem.category
    ]
    fits = open_to_one[rows.item] & (loads.item[rows.item] <= loads.most[rows.agent])
    # Items without a category share a last one, with no limit.
    category = problem.category % (categories + 1)
    copies = problem.copies - np.bincount(required.member, minlength=items)
    totals = np.append(problem.category_max_total, UNLIMITED)
    totals = totals - np.bincount(category[required.member], minlength=categories + 1)
    first_category = agents + items
    source, sink = first_category + categories + 1, first_category + categories + 2
    edges = (
        (np.full(agents, source), np.arange(agents), waiting),
        (rows.agent, agents + rows.item, fits),
        (np.arange(agents, first_category), first_category + category, copies),
        (np.arange(first_category, source), np.full(categories + 1, sink), totals),
    )
    tail, head, room = (np.concatenate(column).astype(np.int32) for column in zip(*edges, strict=True))
    matched = maximum_flow(
        csr_array((room, (tail, head)), shape=(sink + 1, sink + 1)), source, sink
    ).flow_value
    return int(matched + np.count_nonzero(np.diff(required.start)))
