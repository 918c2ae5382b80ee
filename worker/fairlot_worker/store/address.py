"""REDIS_URL, as redis-py and as Celery need it. It names one server, or the Sentinels that know the primary.

    redis+sentinel://USER:PASSWORD@HOST:PORT,HOST:PORT/NAME/DATABASE?sentinel_password=…

`rediss+sentinel` speaks TLS to the Sentinels and to Redis alike.
"""

from dataclasses import dataclass
from typing import Any
from urllib.parse import quote, unquote, urlsplit

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from fairlot_worker.settings import SettingsError

#: Without these, a connection whose other end has vanished is waited on for ever.
SOCKET_OPTIONS = {"socket_timeout": 10, "socket_connect_timeout": 3}

_SENTINEL_PORT = 26379
_SENTINEL_SECONDS = 1
_SENTINEL_FORM = (
    "REDIS_URL: expected redis+sentinel://HOST:PORT,HOST:PORT/NAME, and perhaps /DATABASE after it."
)


def _options_in(url: str) -> dict[str, Any]:
    return dict(redis.connection.parse_url(url))  # type: ignore[no-untyped-call]


def _tls_of(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name.startswith("ssl_")}


def _no_retries() -> dict[str, Any]:
    # A script whose reply was lost may have run, so nothing is repeated behind the caller's back.
    return {"protocol": 2, "retry": Retry(NoBackoff(), 0)}


@dataclass(frozen=True)
class _Sentinels:
    addresses: list[tuple[str, int]]
    primary_name: str
    own_options: dict[str, Any]
    primary_options: dict[str, Any]

    @classmethod
    def in_url(cls, redis_url: str) -> "_Sentinels | None":
        scheme, _, rest = redis_url.partition("://")
        if not scheme.endswith("+sentinel"):
            return None
        # `urlsplit` takes only one host.
        rest, _, query = rest.partition("?")
        netloc, _, path = rest.partition("/")
        login, at, hosts = netloc.rpartition("@")
        name, _, database = path.partition("/")
        try:
            parts = [urlsplit(f"//{host}") for host in hosts.split(",")]
            addresses = [(part.hostname or "", part.port or _SENTINEL_PORT) for part in parts]
            options = _options_in(f"redis://{login}{at}/{int(database or 0)}?{query}")
        except ValueError:
            raise SettingsError(_SENTINEL_FORM) from None
        if not name or not all(host for host, _ in addresses):
            raise SettingsError(_SENTINEL_FORM)
        if scheme.startswith("rediss"):
            options["ssl"] = True
        own = {part: options.pop(f"sentinel_{part}", None) for part in ("username", "password")}
        own |= dict.fromkeys(SOCKET_OPTIONS, _SENTINEL_SECONDS) | _no_retries()
        return cls(addresses, unquote(name), own | _tls_of(options) | {"ssl": "ssl" in options}, options)


def client(redis_url: str) -> Any:
    """Return a client of the primary, which connects when it is first used."""
    options = {**_no_retries(), **SOCKET_OPTIONS, "max_connections": 1024}
    if sentinels := _Sentinels.in_url(redis_url):
        manager: Any = redis.Sentinel
        return manager(sentinels.addresses, sentinel_kwargs=sentinels.own_options).master_for(
            sentinels.primary_name, **options | sentinels.primary_options
        )
    return redis.Redis.from_url(redis_url, **options)


def broker_options(redis_url: str) -> dict[str, Any]:
    """Return Celery's settings for the same Redis.

    The two read URLs differently: redis-py also takes the database and the password from the query.
    """
    sentinels = _Sentinels.in_url(redis_url)
    given = sentinels.primary_options if sentinels else _options_in(redis_url)
    login = ":".join(quote(given.get(part, ""), safe="") for part in ("username", "password"))
    login, database = "" if login == ":" else f"{login}@", given.get("db", 0)
    transport: dict[str, Any] = dict(SOCKET_OPTIONS)
    if sentinels:
        hosts = (
            f"[{host}]:{port}" if ":" in host else f"{host}:{port}" for host, port in sentinels.addresses
        )
        broker = ";".join(f"sentinel://{login}{host}/{database}" for host in hosts)
        transport |= {"master_name": sentinels.primary_name, "sentinel_kwargs": sentinels.own_options}
    elif (url := urlsplit(redis_url)).scheme == "unix":
        broker = f"redis+socket://{login}{url.path}?virtual_host={database}"
    else:
        broker = f"{url.scheme}://{login}{url.netloc.rpartition('@')[2]}/{database}"
    options = {"broker_url": broker, "broker_transport_options": transport}
    if redis_url.startswith("rediss"):
        # Left to itself, kombu would not check the certificate. redis-py does, and so must this.
        options["broker_use_ssl"] = {"ssl_cert_reqs": "required", **_tls_of(given)}
    return options
