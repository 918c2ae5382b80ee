"""The service's settings. Each field `name` is read from the variable FAIRLOT_NAME."""

import base64
import binascii
import contextlib
import dataclasses
import ipaddress
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from email.utils import parseaddr
from typing import Any
from urllib.parse import urlsplit

Network = ipaddress.IPv4Network | ipaddress.IPv6Network

DAY = 86_400.0
_REDIS_SCHEMES = ("redis://", "rediss://", "unix://", "redis+sentinel://", "rediss+sentinel://")


class SettingsError(Exception):
    """A variable in the environment that the service cannot use."""


def _amount(text: str) -> float:
    try:
        amount = float(text)
    except ValueError:
        amount = math.nan
    if not 0 < amount < math.inf:
        raise ValueError(f"expected a number above 0, not {text!r}")
    return amount


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise ValueError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def _switch(text: str) -> bool:
    if text.lower() not in ("0", "1", "no", "yes", "false", "true"):
        raise ValueError(f"expected yes or no, not {text!r}")
    return text.lower() in ("1", "yes", "true")


def _amounts(text: str) -> tuple[float, ...]:
    return tuple(_amount(part) for part in text.split(","))


def _networks(text: str) -> tuple[Network, ...]:
    return tuple(ipaddress.ip_network(part, strict=False) for part in text.replace(",", " ").split())


def _api_key(text: str) -> str:
    if not (text.isascii() and text.isprintable()) or " " in text:
        raise ValueError("a key goes in an HTTP header, so use ASCII letters, digits and punctuation")
    return text


def _signing_secret(text: str) -> str:
    # Standard Webhooks libraries accept a secret without its padding.
    encoded = text.removeprefix("whsec_").rstrip("=")
    try:
        secret = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except (binascii.Error, ValueError):
        secret = b""
    if not secret:
        raise ValueError("expected base64, as from: echo whsec_$(openssl rand -base64 32)")
    return "whsec_" + base64.b64encode(secret).decode()


def _public_url(text: str) -> str:
    if not text.startswith(("http://", "https://")):
        raise ValueError(f"expected an address such as https://fairlot.example.org, not {text!r}")
    return text.rstrip("/")


def _smtp_url(text: str) -> str:
    # The text is never quoted, because it may hold a password.
    with contextlib.suppress(ValueError):
        url = urlsplit(text)
        if (
            url.scheme in ("smtp", "smtps")
            and url.hostname
            and url.port != 0
            and url.query in ("", "tls=off")
        ):
            return text
    raise ValueError("expected smtp://USER:PASSWORD@HOST:587 or smtps://…, with the password percent-encoded")


def _relay_url(text: str) -> str:
    with contextlib.suppress(ValueError):
        url = urlsplit(text)
        if (
            url.scheme in ("http", "https")
            and url.hostname
            and url.port != 0
            and not (url.query or url.fragment)
        ):
            return text.rstrip("/")
    raise ValueError("expected the address of a drand relay, as https://HOST, with no query")


def _sender(text: str) -> str:
    address = parseaddr(text)[1]
    if not (text.isprintable() and address.isascii() and all(address.rpartition("@"))):
        raise ValueError(f"expected an address, as in 'Projects <projects@example.org>', not {text!r}")
    return text


def _setting(default: Any, read: Callable[[str], Any], *, secret: bool = False) -> Any:
    return field(default=default, metadata={"read": read}, repr=not secret)


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Settings:
    """What an operator can change. Times are in seconds unless the name says otherwise."""

    redis_url: str = field(default="", repr=False)
    api_key: str = _setting("", _api_key, secret=True)
    public_url: str = _setting("", _public_url)

    workers: int = _setting(_cores(), _count)
    web_processes: int = _setting(2, _count)
    warm_up: bool = _setting(True, _switch)

    time_limit: float = _setting(600.0, _amount)
    max_time_limit: float = _setting(DAY, _amount)
    memory_limit_mb: int = _setting(4096, _count)
    max_attempts: int = _setting(5, _count)
    lease: float = _setting(15.0, _amount)
    drain: float = _setting(20.0, _amount)
    redis_memory_mb: int | None = _setting(None, _count)
    min_replicas: int = _setting(0, lambda text: 0 if text == "0" else _count(text))
    retention_days: float = _setting(30.0, _amount)

    max_request_bytes: int = _setting(64 * 2**20, _count)
    max_batch_jobs: int = _setting(10_000, _count)
    max_open_jobs: int = _setting(50_000, _count)
    requests_per_minute: int = _setting(60_000, _count)
    max_wait: float = _setting(60.0, _amount)
    client_timeout: float = _setting(60.0, _amount)

    webhook_secret: str = _setting("", _signing_secret, secret=True)
    webhook_allow: tuple[Network, ...] = _setting((), _networks)
    webhook_timeout: float = _setting(15.0, _amount)
    webhook_retries: tuple[float, ...] = _setting(
        (5.0, 30.0, 120.0, 600.0, 1800.0, 7200.0, 18_000.0, 36_000.0, 50_400.0, 72_000.0), _amounts
    )

    smtp_url: str = _setting("", _smtp_url, secret=True)
    mail_from: str = _setting("", _sender)
    beacon_url: str = _setting("", _relay_url, secret=True)

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Settings":
        """Read the settings; a variable that is unset or empty keeps its default."""
        values: dict[str, Any] = {"redis_url": environment.get("REDIS_URL", "").strip()}
        if values["redis_url"] and not values["redis_url"].startswith(_REDIS_SCHEMES):
            raise SettingsError(f"REDIS_URL: it must start with one of {', '.join(_REDIS_SCHEMES)}")
        for setting in dataclasses.fields(cls):
            variable = f"FAIRLOT_{setting.name.upper()}"
            text = environment.get(variable, "").strip()
            if text and "read" in setting.metadata:
                try:
                    values[setting.name] = setting.metadata["read"](text)
                except ValueError as error:
                    raise SettingsError(f"{variable}: {error}") from None
        if "smtp_url" in values and "mail_from" not in values:
            raise SettingsError("FAIRLOT_MAIL_FROM: mail needs a sender. Set it, or unset FAIRLOT_SMTP_URL.")
        return cls(**values)
