"""Where webhooks may go: public addresses, and the private networks that the operator lists."""

import ipaddress
import socket
from collections.abc import Callable, Sequence
from urllib.parse import urlsplit

from fairlot.errors import quote
from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import Network

Address = ipaddress.IPv4Address | ipaddress.IPv6Address
Resolver = Callable[[str, int], Sequence[str]]

LONGEST_URL = 2000

# Ranges that some versions of `ipaddress` call global although they can lead to a private network:
# protocol assignments, relays, and IPv6 addresses that carry an IPv4 address inside.
_NOT_PUBLIC = tuple(
    map(
        ipaddress.ip_network,
        ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16", "3fff::/20"),
    )
)
_PUBLIC_IPV6 = ipaddress.ip_network("2000::/3")


class TargetError(Exception):
    """A host that may not, or cannot, be called."""


def permitted(address: Address, allowed: Sequence[Network]) -> bool:
    """Whether a webhook may be sent to this address."""
    if isinstance(address, ipaddress.IPv6Address) and address.ipv4_mapped:
        address = address.ipv4_mapped
    if any(address in network for network in allowed):
        return True
    if address.version == 6 and address not in _PUBLIC_IPV6:
        return False
    return address.is_global and not address.is_multicast and not any(address in net for net in _NOT_PUBLIC)


def system_resolver(host: str, port: int) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)]


def addresses(host: str, port: int, allowed: Sequence[Network], resolve: Resolver) -> list[str]:
    """Resolve `host` once, and return those of its addresses that may be called.

    The caller connects to these and not to the name, so a second look-up cannot give another answer.
    """
    try:
        found = list(dict.fromkeys(resolve(host, port)))
    except (OSError, UnicodeError):
        raise TargetError("The host name does not resolve.") from None
    if safe := [address for address in found if permitted(ipaddress.ip_address(address), allowed)]:
        return safe
    # The address is left out of the message, or a client could map the private network with it.
    raise TargetError(
        "The host is on a private network. FAIRLOT_WEBHOOK_ALLOW lists those that may be called."
    )


def check_url(url: str, allowed: Sequence[Network], place: str = "webhook") -> str:
    """Return `url`, or refuse it if it is malformed or names a private address. No name is resolved here."""
    if cause := _fault(url, allowed):
        raise Refusal("invalid-request", cause, place=place)
    return url


def _fault(url: str, allowed: Sequence[Network]) -> str | None:
    if len(url) > LONGEST_URL:
        return f"a URL may have at most {LONGEST_URL:,} characters."
    if not (url.isascii() and url.isprintable()) or " " in url or "\\" in url:
        return f"{quote(url)} has characters that a URL cannot. Percent-encode them; give hosts in Punycode."
    try:
        parts = urlsplit(url)
        well_formed = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        well_formed = False
    if not well_formed:
        return f"{quote(url)} is not a URL such as https://example.org/hooks/fairlot."
    host = str(parts.hostname)
    try:
        literals = [
            ipaddress.ip_address(text) for text in (("127.0.0.1", "::1") if host == "localhost" else (host,))
        ]
    except ValueError:
        return None
    if any(permitted(address, allowed) for address in literals):
        return None
    return f"{quote(host)} is on a private network. FAIRLOT_WEBHOOK_ALLOW lists those that may be called."
