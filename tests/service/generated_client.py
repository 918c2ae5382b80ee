"""A program on the package `generated`, run in the generator's environment with a service's URL and key."""

import importlib
import json
import pkgutil
import sys

import generated
from generated.api.batches import stream_batch_results, submit_batch
from generated.api.jobs import get_job, submit_job
from generated.api.results import get_result
from generated.api.rounds import close_round, create_round, list_round_links, put_answer
from generated.models import (
    Agent,
    AnswerRequest,
    BatchRequest,
    Job,
    JobEvent,
    JobRequest,
    Problem,
    RoundRequest,
    SerialOptions,
)

for module in pkgutil.walk_packages(generated.__path__, "generated."):
    importlib.import_module(module.name)

url, key, event = sys.argv[1:]
client = generated.AuthenticatedClient(url, key, raise_on_unexpected_status=True)
waiting = {"client": client, "prefer": "wait=60"}
rankings = {"Ana": ["a", "b"], "Bo": ["b", "a"]}
problem = Problem(
    agents=[Agent(name=name, ranking=ranking) for name, ranking in rankings.items()], items=["a", "b"]
)
request = JobRequest(problem=problem, options=SerialOptions(), seed="generated")

job = submit_job.sync(body=request, **waiting)
drawn = [job.result.draw.allocation.to_dict()]

batch = submit_batch.sync(body=BatchRequest(jobs=[request, request]), **waiting)
for line in stream_batch_results.sync(batch.id, **waiting).splitlines():
    drawn.append(Job.from_dict(json.loads(line)).result.draw.allocation.to_dict())

terms = {"title": "Desks", "problem": {"items": ["a", "b"]}, "roster": [{"name": name} for name in rankings]}
collecting = create_round.sync(client=client, body=RoundRequest.from_dict(terms))
assert len(list_round_links.sync(collecting.id, client=client).items) == 2
for name, ranking in rankings.items():
    put_answer.sync(collecting.id, client=client, body=AnswerRequest(agent=name, ranking=ranking))
job = get_job.sync(close_round.sync(collecting.id, client=client).job, **waiting)
drawn.append(get_result.sync(job.id, client=client).draw.allocation.to_dict())

drawn.append(JobEvent.from_dict(json.loads(event)).data.result.draw.allocation.to_dict())
print(json.dumps(drawn))
