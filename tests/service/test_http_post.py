"""The guard on outgoing requests. Names go to a stub resolver, and connections to the test's receiver."""

import ssl
from ipaddress import ip_address, ip_network

import pytest

from fairlot_worker.outbox import http_post, targets
from tests.service.harness import Receiver

LOOPBACK = [ip_network("127.0.0.1/32")]


def post(receiver, *, host="hooks.invalid", scheme="http", timeout=60, allowed=LOOPBACK, resolve=None):
    url = f"{scheme}://{host}:{receiver.server_port}/hook?a=1"
    resolve = resolve or (lambda *_: ["127.0.0.1"])
    return http_post.post(url, b"{}", {}, timeout=timeout, allowed=allowed, resolve=resolve)


# `permitted` only classifies an address; it opens no socket.
@pytest.mark.parametrize(
    "network",
    [
        *("0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12"),
        *("192.0.0.0/24", "192.168.0.0/16", "198.18.0.0/15", "224.0.0.0/4", "240.0.0.0/4", "::/127"),
        *(
            "fc00::/7",
            "fe80::/10",
            "fec0::/10",
            "ff00::/8",
            "::ffff:10.0.0.0/104",
            "64:ff9b::/96",
            "2002::/16",
        ),
    ],
)
def test_no_private_range_is_permitted_unless_listed(network):
    for address in (ip_network(network)[1], ip_network(network)[-1]):
        assert not targets.permitted(address, [])
        assert targets.permitted(address, [ip_network(network), ip_network("10.0.0.0/8")])


@pytest.mark.parametrize("neighbour", ["11.0.0.0", "172.32.0.0", "::ffff:11.0.0.0", "2400::"])
def test_public_addresses_are_permitted(neighbour):
    assert targets.permitted(ip_address(neighbour), [])


def test_a_name_that_resolves_to_loopback_is_not_called(receiver):
    assert "private network" in post(receiver, allowed=[]).error
    assert receiver.received == []


def test_only_the_permitted_addresses_of_a_name_are_kept():
    assert targets.addresses("a.invalid", 80, LOOPBACK, lambda *_: ["::1", "127.0.0.1"]) == ["127.0.0.1"]


def test_the_name_is_resolved_once_and_still_sent_as_the_host(receiver):
    answers = [["127.0.0.1"]]
    reply = post(receiver, host="me:p%40ss@hooks.invalid", resolve=lambda *_: answers.pop())
    assert (reply.status_code, reply.error) == (200, None)
    (received,) = receiver.received
    assert (received.path, received.headers["host"]) == ("/hook?a=1", f"hooks.invalid:{receiver.server_port}")
    assert received.headers["authorization"] == "Basic bWU6cEBzcw=="


def test_a_name_that_does_not_resolve_is_an_error_like_any_other(receiver):
    def fail(*_):
        raise OSError

    assert post(receiver, resolve=fail).error == "The host name does not resolve."


def test_a_redirect_is_not_followed(receiver):
    def redirect(handler):
        handler.send_response(307)
        handler.send_header("Location", receiver.url)
        handler.send_header("Retry-After", "120")
        handler.end_headers()

    with Receiver(respond=redirect) as redirecting:
        assert post(redirecting) == http_post.Reply(
            307, "The receiver answered 307. Redirects are not followed.", 120
        )
    assert receiver.received == []


def test_a_reply_that_drips_is_cut_at_the_deadline():
    def drip(handler):
        handler.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
        while not handler.server.closing.wait(0.02):
            handler.wfile.write(b"x")

    with Receiver(respond=drip) as slow:
        assert post(slow, timeout=0.3).error == "The receiver did not answer within 0.3 seconds."


@pytest.mark.parametrize(
    ("start", "status"), [(b"HTTP/1.1 200 OK\r\n\r\n", 200), (b"HTTP/1.1 200 OK\r\nX: ", None)]
)
def test_an_endless_reply_is_not_read(start, status):
    def flood(handler):
        handler.wfile.write(start)
        while not handler.server.closing.is_set():
            handler.wfile.write(b"x" * 65_536)

    with Receiver(respond=flood) as endless:
        reply = post(endless)
    assert reply.status_code == status
    assert "within" not in (reply.error or "")


def test_the_certificate_must_be_trusted_and_match_the_name_not_the_address(certificate, monkeypatch):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate)
    with Receiver(tls=tls) as secure:
        assert "not trusted" in post(secure, scheme="https").error
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        monkeypatch.setattr(http_post, "_tls", http_post._tls.__wrapped__)
        assert "mismatch" in post(secure, scheme="https", host="other.invalid").error
        assert secure.received == []
        assert post(secure, scheme="https").status_code == 200


def test_interim_replies_are_skipped():
    def respond(handler):
        hints = b"HTTP/1.1 103 Early Hints\r\nLink: </a.css>; rel=preload\r\n\r\n"
        handler.wfile.write(b"HTTP/1.1 102 Processing\r\n\r\n" + hints + b"HTTP/1.1 204 No Content\r\n\r\n")

    with Receiver(respond=respond) as receiver:
        assert post(receiver) == http_post.Reply(204, None)
