"""A bound on how many agents can be free of envy, where there are fewer than two items each.

It is the count behind Theorem 10, carried over to ties. "Content" means free of envy.

An agent who is content with one item has a first choice, and sees nobody hold one of their first choices
together with anything else. Every other content agent has two items or more.
"""

from collections import defaultdict
from typing import Any

from fairlot.rules.entry import Effort
from fairlot.rules.ordinal.instance import Instance
from fairlot.rules.ordinal.programs import MOST_ENTRIES
from fairlot.rules.search import new_model, require_time, search

_WORK = 1.0


def items_saved(instance: Instance, effort: Effort, everyone: bool) -> int | None:
    """Return the most items that agents content with one can save, against two for each content agent.

    Unless `everyone` is content, an item may stand alone with someone who is not, and then it is lost.
    Returns None where the count does not apply, or is not quickly proved.
    """
    copies = instance.problem.copies.tolist()
    if not instance.plain or sum(copies) >= 2 * instance.agents or len(instance.item) > MOST_ENTRIES:
        return None
    model = new_model()
    alone = [model.new_bool_var("") for _ in copies]
    single = [model.new_bool_var("") for _ in range(instance.agents)]
    takers: dict[int, list[Any]] = defaultdict(list)
    for agent, top in enumerate(instance.first_tie[:-1].tolist()):
        require_time(effort)
        firsts = instance.item[instance.tie_start[top] : instance.tie_start[top + 1]].tolist()
        for item in firsts:
            takers[item].append(model.new_bool_var(""))
            model.add_implication(single[agent], alone[item])
        model.add_exactly_one([~single[agent], *(takers[item][-1] for item in firsts)])
    for item, supply in enumerate(copies):
        unclaimed = supply * alone[item] - sum(takers[item])
        model.add_linear_constraint(unclaimed, 0, 0 if everyone else supply)
    saved = 2 * sum(single) - sum(supply * literal for supply, literal in zip(copies, alone, strict=True))
    model.maximize(saved)
    answer = search(model, effort, "counting who can do with one item", work=_WORK, linearization_level=2)
    return answer.value(saved) if answer.status == "optimal" else None


def too_few_items(instance: Instance, singles: int) -> str:
    """Return why not everyone can be content if so many at most do with one item, or else nothing."""
    agents, items = instance.agents, int(instance.problem.copies.sum())
    return (2 * agents - singles > items) * (
        f"at most {singles:,} of the {agents:,} agents can be content with one item, a first choice, and the "
        f"others need two; that makes {2 * agents - singles:,}, and there {'is' if items == 1 else 'are'} "
        f"only {items:,}"
    )
