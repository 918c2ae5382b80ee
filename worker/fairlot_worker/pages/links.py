"""A private link for each participant of a job.

A token is the job, the agent's index and a signature by the job's secret. So links for 100,000 people
take one small record, which also holds a field for each agent whose link was revoked or replaced.
"""

import hmac
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass

from fairlot_worker.jobs import Job
from fairlot_worker.logs import log
from fairlot_worker.refusals import Refusal
from fairlot_worker.store import Store, key, text_fields

_TOKEN = re.compile(r"([0-9a-f_]{1,48})-(0|[1-9][0-9]{0,8})-[0-9a-f]{32}")
_SIGNATURE_BYTES = 16
_REVOKED = "revoked"


@dataclass(frozen=True)
class Links:
    job_id: str
    record: Mapping[str, str]

    def token(self, agent: int) -> str | None:
        """Return the agent's token, or None while it is revoked."""
        issue = self.record.get(str(agent), "")
        if issue == _REVOKED:
            return None
        signature = hmac.digest(self.record["secret"].encode(), f"{agent}:{issue}".encode(), "sha256")
        # Hex, because mail programs leave a final - or _ out of a link.
        return f"{self.job_id.removeprefix('job_')}-{agent}-{signature[:_SIGNATURE_BYTES].hex()}"

    @property
    def revoked(self) -> int:
        return sum(issue == _REVOKED for issue in self.record.values())


def of(store: Store, job: Job) -> Links | None:
    record = text_fields(store.redis.hgetall(_name(job.id)))
    return Links(job.id, record) if record else None


def create(store: Store, job: Job) -> None:
    """Give everyone a link, unless they have one."""
    if "digest" not in job.record:
        raise Refusal("conflict", "The job has no lottery, so there is nothing to show its participants.")
    store.run("pages/create_links", job=job.id, secret=secrets.token_hex(32))
    log("links created", job=job.id, tenant=job.tenant)


def revoke(store: Store, job: Job, agent: int) -> None:
    store.run("pages/change_link", job=job.id, agent=str(agent), issue=_REVOKED)


def replace(store: Store, job: Job, agent: int) -> None:
    """Give the agent a new link. No earlier one works again."""
    store.run("pages/change_link", job=job.id, agent=str(agent), issue=secrets.token_hex(8))


def revoke_all(store: Store, job: Job) -> None:
    store.redis.delete(_name(job.id))
    log("links revoked", job=job.id, tenant=job.tenant)


def follow(store: Store, token: str) -> tuple[Job, int]:
    """Return the job and the agent that a token opens. Whatever is wrong with it, the 404 is the same."""
    if parts := _TOKEN.fullmatch(token):
        job_id, agent = f"job_{parts[1]}", parts[2]
        secret, issue = store.redis.hmget(_name(job_id), "secret", agent)
        if secret:
            links = Links(job_id, {"secret": secret.decode(), agent: (issue or b"").decode()})
            genuine = hmac.compare_digest(token, links.token(int(agent)) or "")
            if genuine and (record := store.records("job", [job_id])[0]):
                return Job(record), int(agent)
    cause = "It may be incomplete, or have been revoked, or the result may have expired. Ask the organiser."
    raise Refusal("not-found", f"This link does not work. {cause}")


def _name(job_id: str) -> str:
    return key("job", job_id, "links")
