"""The one place from which the service makes an outgoing request.

It uses `http.client` on a socket of its own: nothing here can follow a redirect, go through a
proxy or resolve a name twice, and one deadline covers the whole exchange however slowly it drips.
requests-hardened would not do: it cannot allow one private network and refuse the rest, and its
timeout starts again with every byte, so a receiver could hold a thread for as long as it liked.
"""

import base64
import contextlib
import functools
import http.client
import ipaddress
import socket
import ssl
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from urllib.parse import SplitResult, unquote, urlsplit

import certifi

from fairlot_worker.outbox import targets
from fairlot_worker.settings import Network

_ANYWHERE = (ipaddress.IPv4Network("0.0.0.0/0"), ipaddress.IPv6Network("::/0"))
_LONGEST_BODY = 4096


@dataclass(frozen=True)
class Reply:
    """What came of a request."""

    status_code: int | None
    error: str | None
    retry_after: float = 0
    body: bytes = b""
    """Its start, for a GET. That of a POST is never read."""


def post(
    url: str,
    body: bytes,
    headers: Mapping[str, str],
    *,
    timeout: float,
    allowed: Sequence[Network],
    resolve: targets.Resolver = targets.system_resolver,
) -> Reply:
    """POST `body`, if the host is one that may be called. Only a 2xx status is free of `error`."""
    return _request(url, body, headers, timeout, allowed, resolve, "receiver")


def get(url: str, *, timeout: float, peer: str) -> Reply:
    """GET an address that the operator gave, and which may therefore be on any network."""
    return _request(
        url, None, {"Accept": "application/json"}, timeout, _ANYWHERE, targets.system_resolver, peer
    )


def _request(
    url: str,
    body: bytes | None,
    headers: Mapping[str, str],
    timeout: float,
    allowed: Sequence[Network],
    resolve: targets.Resolver,
    peer: str,
) -> Reply:
    parts, deadline = urlsplit(url), time.monotonic() + timeout
    host, port = str(parts.hostname), parts.port or (443 if parts.scheme == "https" else 80)
    try:
        line = _connect(targets.addresses(host, port, allowed, resolve), port, deadline)
        with line, _cut_at(line, deadline) as was_cut:
            reply = _exchange(line, parts, body, headers, peer)
        # A line cut in the middle of the headers looks like their end.
        if not was_cut.is_set():
            return reply
    except targets.TargetError as error:
        return Reply(None, str(error))
    except ssl.SSLCertVerificationError as error:
        return Reply(None, f"The {peer}'s certificate is not trusted: {error.verify_message}")
    except (OSError, ValueError, http.client.HTTPException) as error:
        if time.monotonic() < deadline:
            cause = getattr(error, "strerror", None) or f"no valid HTTP reply ({type(error).__name__})"
            return Reply(None, f"The request failed: {cause}.")
    return Reply(None, f"The {peer} did not answer within {timeout:g} seconds.")


def _connect(addresses: Sequence[str], port: int, deadline: float) -> socket.socket:
    """Try each address, with an equal share of the time that is left."""
    for position, address in enumerate(addresses):
        share = max(0.01, deadline - time.monotonic()) / (len(addresses) - position)
        try:
            line = socket.create_connection((address, port), share)
        except OSError:
            if position == len(addresses) - 1:
                raise
        else:
            line.settimeout(None)
            return line
    raise AssertionError("targets.addresses returns at least one address")


@contextlib.contextmanager
def _cut_at(line: socket.socket, deadline: float) -> Iterator[threading.Event]:
    was_cut = threading.Event()
    # TLS takes over the descriptor, so the timer needs one of its own.
    with line.dup() as handle:

        def cut() -> None:
            was_cut.set()
            with contextlib.suppress(OSError):
                handle.shutdown(socket.SHUT_RDWR)

        timer = threading.Timer(deadline - time.monotonic(), cut)
        timer.start()
        try:
            yield was_cut
        finally:
            timer.cancel()
            timer.join()


@functools.cache
def _tls() -> ssl.SSLContext:
    # The system's authorities, with SSL_CERT_FILE; and certifi's, for a Python that finds none.
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    return context


class _FinalResponse(http.client.HTTPResponse):
    """Skips interim replies, such as 103 Early Hints. http.client skips only 100 Continue."""

    def _read_status(self) -> tuple[str, int, str]:
        while True:
            version, status, reason = super()._read_status()  # type: ignore[misc]
            if status >= HTTPStatus.OK or status == HTTPStatus.SWITCHING_PROTOCOLS:
                return version, status, reason
            http.client.parse_headers(self.fp)


def _exchange(
    line: socket.socket, url: SplitResult, body: bytes | None, headers: Mapping[str, str], peer: str
) -> Reply:
    headers = {**headers, "Host": url.netloc.rpartition("@")[2], "Connection": "close"}
    if url.username is not None:
        credentials = f"{unquote(url.username)}:{unquote(url.password or '')}".encode()
        headers["Authorization"] = "Basic " + base64.b64encode(credentials).decode()
    with contextlib.closing(http.client.HTTPConnection("pinned.invalid")) as connection:
        connection.auto_open, connection.response_class = 0, _FinalResponse
        secure = url.scheme == "https"
        connection.sock = _tls().wrap_socket(line, server_hostname=url.hostname) if secure else line
        connection.request(
            "GET" if body is None else "POST",
            (url.path or "/") + (url.query and f"?{url.query}"),
            body,
            headers,
        )
        # http.client refuses a reply with over 100 headers, or a line of over 64 KiB.
        with connection.getresponse() as response:
            status, pause = response.status, response.getheader("Retry-After", "")
            content = response.read(_LONGEST_BODY) if body is None else b""
    if 200 <= status < 300:
        return Reply(status, None, body=content)
    note = " Redirects are not followed." if 300 <= status < 400 else ""
    return Reply(status, f"The {peer} answered {status}.{note}", _seconds(pause))


def _seconds(retry_after: str) -> float:
    """Read a Retry-After header, which is a number of seconds or a date."""
    if retry_after.isascii() and retry_after.isdigit():
        return float(retry_after)
    try:
        return max(0, parsedate_to_datetime(retry_after).timestamp() - time.time())
    except (ValueError, OverflowError):
        return 0
