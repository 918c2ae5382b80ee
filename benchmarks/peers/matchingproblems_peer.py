"""Time matchingproblems' greedy integer programme. In: strict rankings. Out: seconds and the profile."""

import json
import re
import sys
import tempfile
import time
from pathlib import Path

from matchingproblems.solver import Solver

problem = json.load(sys.stdin)
number = {item: str(position) for position, item in enumerate(problem["items"], 1)}
lines = [f"{len(problem['agents'])} {len(number)}"]
for position, agent in enumerate(problem["agents"], 1):
    lines.append(f"{position}: {' '.join(number[item] for item in agent['ranking'])}")
lines += [f"{position}: 0: 1:" for position in number.values()]

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "problem.txt")
    path.write_text("\n".join(lines))
    began = time.perf_counter()
    solver = Solver(["-f", str(path), "-na", "2", "-gre", "1"])
    solver.solve()
    taken = time.perf_counter() - began
profile = re.search(r"profile: <(.*)>", solver.get_results())[1]
print(json.dumps({"seconds": taken, "profile": [int(count) for count in profile.split()]}))
