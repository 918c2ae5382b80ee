"""kill -9 each part of the service while people answer, and again while their round closes and mails.

`--thorough` has 200 people in each round, and strikes every part. Otherwise there are 12, and everything
is struck at once.
"""

import itertools
import time
from concurrent.futures import ThreadPoolExecutor

from fairlot_client import ApiError, Client
from tests.service.harness import PATIENCE, eventually
from tests.service.mailbox import Mailbox
from tests.service.test_faults import strike

VICTIMS = ("web", "redis", "clock", "delivery", "worker", "everything")
ITEMS = ["a", "b", "c"]


def play(service, box, victim, count, pool):
    roster = [{"name": f"p{k}", "email": f"p{k}@example.org"} for k in range(count)]
    problem = {"max_items": 1, "items": [{"name": item, "copies": count} for item in ITEMS]}
    title, confirmed = f"Without {victim}", {}
    letters = ["invitation", "result"]
    round_id = service.client.create_round(title, problem, roster, mail=letters, seed="sleep:0.5")["id"]

    def keep_answering(first):
        """Change answers until the round refuses one. The one in flight may or may not have been saved."""
        with Client(service.url, service.key, retry_for=PATIENCE) as client:
            for turn in itertools.count(first, 2):
                name, ranking = f"p{turn % count}", [ITEMS[turn // count % 3]]
                try:
                    client.answer(round_id, name, ranking=ranking)
                except ApiError as refusal:
                    assert refusal.status == 409
                    return name, ranking
                confirmed[name] = ranking
                time.sleep(0.01)
        return None

    def close():
        with Client(service.url, service.key, retry_for=PATIENCE) as client:
            return client.close_round(round_id)["job"]

    answering = [pool.submit(keep_answering, first) for first in (0, 1)]
    eventually(lambda: len(confirmed) > count // 3 and box.texts(title), pause=0.005)
    strike(service, victim, None)
    eventually(lambda: len(confirmed) == count and service.api.ready())
    closing = [pool.submit(close) for _ in range(2)]
    time.sleep(0.005)
    strike(service, victim, None)

    in_flight, (job,) = [it.result() for it in answering], {it.result() for it in closing}
    assert service.client.wait(job, timeout=PATIENCE)["status"] == "succeeded"
    for agent in service.client.problem(job)["agents"]:
        assert agent["ranking"] == confirmed[agent["name"]] or (agent["name"], agent["ranking"]) in in_flight
    eventually(lambda: box.texts(f"{title}: your result"), pause=0.005)
    if victim in ("delivery", "redis"):
        strike(service, victim, None)
    for subject in ("your choices", "your result"):
        assert set(box.await_texts(f"{title}: {subject}", count)) == {person["email"] for person in roster}
    return job


def test_no_confirmed_answer_or_mail_is_lost_and_one_job_starts(start_service, cases):
    with Mailbox() as box, ThreadPoolExecutor(4) as pool:
        service = start_service(lease=2, webhook_timeout=2, webhook_retries="0.2," * 9 + "1", **box.settings)
        jobs = [play(service, box, victim, cases(12, 200), pool) for victim in cases(VICTIMS[-1:], VICTIMS)]
        assert [job["id"] for job in service.client.jobs()] == jobs[::-1]
    print(f"{len(box.received)} messages, {len({sent['Message-ID'] for sent in box.received})} distinct")
