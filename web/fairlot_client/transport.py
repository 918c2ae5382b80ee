"""HTTP with retries. Every request that the client makes is safe to repeat."""

import json
import random
import time
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import requests

from fairlot_client.errors import ApiError, ClientError

_PASSING_STATUSES = (429, 502, 503, 504)
_PASSING_ERRORS = (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError)
_TIMEOUTS = (10, 300)
#: requests applies its first timeout to sending as well, and a busy line can take this long over one block.
_UPLOAD_TIMEOUTS = (60, 300)
_BLOCK_BYTES = 64 * 1024
_LONGEST_PAUSE = 5.0

#: Called with the bytes sent so far, and those in all.
OnUpload = Callable[[int, int], object]


def encode(document: object) -> bytes:
    """Write JSON. Exact numbers go as text, which problems accept."""
    return json.dumps(document, separators=(",", ":"), default=_plain).encode()


def _plain(value: Any) -> object:
    if isinstance(value, Decimal | Fraction):
        return str(value)
    for method in ("to_dict", "tolist"):
        if hasattr(value, method):
            return getattr(value, method)()
    raise TypeError(f"{type(value).__name__} has no JSON form")


class _Upload:
    """A body that goes in blocks, so that the timeout is for one block and not for all of them."""

    def __init__(self, body: bytes, on_upload: OnUpload | None) -> None:
        self._body = body
        self._on_upload = on_upload

    def __len__(self) -> int:
        return len(self._body)

    def __iter__(self) -> Iterator[bytes]:
        for start in range(0, len(self), _BLOCK_BYTES):
            yield self._body[start : start + _BLOCK_BYTES]
            if self._on_upload:
                self._on_upload(min(start + _BLOCK_BYTES, len(self)), len(self))


class Transport:
    def __init__(self, url: str, key: str, retry_for: float) -> None:
        self.url = url.rstrip("/")
        self.retry_for = retry_for
        self.session = requests.Session()

        # Set as `auth`, so that an entry in ~/.netrc cannot replace it.
        def bearer(request: requests.PreparedRequest) -> requests.PreparedRequest:
            request.headers["Authorization"] = f"Bearer {key}"
            return request

        self.session.auth = bearer

    def send(
        self,
        method: str,
        path: str,
        headers: Mapping[str, str] | None = None,
        on_upload: OnUpload | None = None,
        **request: Any,
    ) -> requests.Response:
        """Return a 2xx response. Outages and rate limits are waited out for `retry_for` seconds."""
        deadline, pause, timeouts = None, 0.1, _TIMEOUTS
        if len(request.get("data", b"")) > _BLOCK_BYTES:
            request["data"], timeouts = _Upload(request["data"], on_upload), _UPLOAD_TIMEOUTS
        while True:
            asked, failure = 0.0, ClientError()
            try:
                response = self.session.request(
                    method,
                    self.url + path,
                    headers=headers,
                    timeout=timeouts,
                    allow_redirects=False,
                    **request,
                )
            except requests.RequestException as error:
                failure = ClientError(f"{self.url} cannot be reached: {_root_cause(error)}")
                if not isinstance(error, _PASSING_ERRORS) or isinstance(error, requests.exceptions.SSLError):
                    raise failure from error
            else:
                if response.status_code < 300:
                    return response
                failure = ApiError(response.status_code, _problem(response))
                if response.status_code not in _PASSING_STATUSES:
                    raise failure
                retry_after = response.headers.get("Retry-After", "")
                asked = float(retry_after) if retry_after.isdecimal() else 0.0
            deadline = deadline or time.monotonic() + self.retry_for
            delay = max(asked, pause * random.uniform(0.5, 1))
            if time.monotonic() + delay > deadline:
                raise failure
            time.sleep(delay)
            pause = min(2 * pause, _LONGEST_PAUSE)


def _root_cause(error: BaseException) -> str:
    while cause := error.__cause__ or error.__context__:
        error = cause
    return str(error)


def _problem(response: requests.Response) -> dict[str, Any]:
    try:
        document = response.json()
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}
