"""Teams with chores to share, for measuring rotations."""

import random
from typing import Any

TASTES = ("none", "same", "similar", "unrelated", "tiers")


def team(people: int, chores: int, taste: str, seed: int = 0) -> dict[str, Any]:
    """Return a problem in which people state no ranking, or the same, a similar or an unrelated one.

    With `tiers` the rankings are similar, but tell only light, middling and heavy chores apart.
    """
    chance, items = random.Random(seed), [f"chore {k}" for k in range(chores)]
    agents: list[dict[str, Any]] = [{"name": f"person {k}"} for k in range(people)]
    for agent in agents if taste != "none" else ():
        spread = {"same": 0, "unrelated": chores * 1000}.get(taste, chores / 5)
        dislike = {item: chance.gauss(k, spread) for k, item in enumerate(items)}
        agent["ranking"] = ranking = sorted(items, key=dislike.__getitem__)
        if taste == "tiers":
            agent["ranking"] = [ranking[k * chores // 3 : (k + 1) * chores // 3] for k in range(3)]
    return {"kind": "chores", "agents": agents, "items": items}
