"""Time fairpyx's algorithm of Shoshan, Hazon and Segal-Halevi. In: a problem. Out: seconds."""

import json
import sys
import time

from fairpyx import Instance, divide
from fairpyx.algorithms.shoshan_hazon_segalhalevi import Nearly_Fair_Division

problem = json.load(sys.stdin)
began = time.perf_counter()
instance = Instance(
    valuations={agent["name"]: agent["values"] for agent in problem["agents"]},
    item_capacities={item["name"]: 1 for item in problem["items"]},
    item_categories={item["name"]: item["category"] for item in problem["items"]},
    category_capacities={name: limits["max_per_agent"] for name, limits in problem["categories"].items()},
)
divide(Nearly_Fair_Division, instance=instance)
print(json.dumps({"seconds": time.perf_counter() - began}))
