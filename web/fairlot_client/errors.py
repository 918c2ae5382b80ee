"""What the client raises."""

from typing import Any


class ClientError(Exception):
    """The base of the others. By itself it means that the service could not be reached."""


class ApiError(ClientError):
    """The service refused a request. `problem` is its problem document, and `status` the HTTP status."""

    def __init__(self, status: int, problem: dict[str, Any]) -> None:
        super().__init__(problem.get("detail") or f"The service answered {status}.")
        self.status = status
        self.problem = problem


class JobError(ClientError):
    """A job failed or was cancelled. `job["error"]` has the problem document of a failure."""

    def __init__(self, job: dict[str, Any]) -> None:
        super().__init__(job["error"]["detail"] if job["error"] else f"The job was {job['status']}.")
        self.job = job


class WaitTimeoutError(ClientError, TimeoutError):
    """A job or batch had not ended in time. It goes on; `last` is how it stood."""

    def __init__(self, last: dict[str, Any]) -> None:
        super().__init__(f"{last['id']} is still {last['status']}.")
        self.last = last


class WebhookError(ClientError):
    """A request is not a recent webhook signed with this secret."""
