"""Time fairpyx's iterated maximum matching. In: a problem and its clashes. Out: seconds, allocation."""

import json
import sys
import time

from fairpyx import Instance, divide
from fairpyx.algorithms import iterated_maximum_matching_unadjusted

problem, clashes = json.load(sys.stdin)
names = [item["name"] for item in problem["items"]]
began = time.perf_counter()
instance = Instance(
    valuations={agent["name"]: dict.fromkeys(names, 0) | agent["values"] for agent in problem["agents"]},
    agent_capacities={agent["name"]: agent["max_items"] for agent in problem["agents"]},
    item_capacities={item["name"]: item["copies"] for item in problem["items"]},
    item_conflicts={name: set(others) for name, others in clashes.items()},
)
allocation = divide(iterated_maximum_matching_unadjusted, instance=instance)
print(json.dumps({"seconds": time.perf_counter() - began, "allocation": allocation}))
