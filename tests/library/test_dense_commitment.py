import random

from fairlot.problem import parse_problem
from fairlot.proof import canonical


def test_a_dense_table_is_written_byte_for_byte_as_any_other():
    rng = random.Random(1)
    names = [f"{start}{k}" for start in ("p", 'é"', "🎲", "\x00", "￿", "p ") for k in range(30)]
    numbers = [0, 1, -3, 0.25, "1/3", 2.5]
    agents = [
        {"name": f"r{k}", "values": {name: rng.choice(numbers) for name in rng.sample(names, 150)}}
        for k in range(5)
    ]
    problem = parse_problem({"agents": [*agents, {"name": "none", "values": {}}], "items": names})
    one_by_one = list(map(canonical.canonical_json, canonical._preferences(problem)))
    assert canonical._long_rows_of_values(problem) == one_by_one
