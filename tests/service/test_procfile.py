"""The Procfile's own commands, as separate processes on a separate Redis with a password and TLS."""

import asyncio
import contextlib
import shutil
import signal
import ssl
import threading
from pathlib import Path

import pytest

import fairlot
from fairlot_client import Client
from fairlot_worker.store.celery_app import broker_options
from tests.service.harness import KEY, Api, bare_redis, eventually, free_port, processes, random_problem

PROCFILE = Path(__file__).parents[2] / "Procfile"


@contextlib.contextmanager
def tls_in_front_of(socket_path, certificate):
    """Yield a loopback port that adds TLS, which the embedded server was built without."""
    tls, loop = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), asyncio.new_event_loop()
    tls.load_cert_chain(certificate)
    relays = set()

    async def copy(reader, writer):
        with contextlib.suppress(OSError), contextlib.closing(writer):
            while data := await reader.read(65_536):
                writer.write(data)
                await writer.drain()

    async def relay(reader, writer):
        relays.add(asyncio.current_task())
        inner_reader, inner_writer = await asyncio.open_unix_connection(socket_path)
        await asyncio.gather(copy(reader, inner_writer), copy(inner_reader, writer))

    async def close():
        server.close()
        await asyncio.gather(*relays)

    server = loop.run_until_complete(asyncio.start_server(relay, "127.0.0.1", 0, ssl=tls))
    threading.Thread(target=loop.run_forever, daemon=True).start()
    try:
        yield server.sockets[0].getsockname()[1]
    finally:
        asyncio.run_coroutine_threadsafe(close(), loop).result(60)
        loop.call_soon_threadsafe(loop.stop)


@pytest.fixture
def secure_redis(tmp_path, certificate):
    """The URL of a Redis with a password and TLS: the system's if there is one, which has TLS of its own."""
    address = f"rediss://:p%40ss%2Fword@127.0.0.1:{{}}/3?ssl_ca_certs={certificate}"
    password = ("--requirepass", "p@ss/word")
    if installed := shutil.which("valkey-server") or shutil.which("redis-server"):
        port = free_port()
        tls = ("--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", certificate)
        options = (*password, *tls, "--tls-auth-clients", "no", "--bind", "127.0.0.1")
        with bare_redis(tmp_path, *options, url=address.format(port), binary=installed) as url:
            yield url
    else:
        with (
            bare_redis(tmp_path, *password, url=f"unix://:p%40ss%2Fword@{tmp_path}/r.sock"),
            tls_in_front_of(tmp_path / "r.sock", certificate) as port,
        ):
            yield address.format(port)


def test_two_workers_share_a_batch_and_every_process_stops_on_sigterm(tmp_path, secure_redis, receiver):
    commands = dict(line.split(": ", 1) for line in PROCFILE.read_text().splitlines())
    assert list(commands) == ["web", "worker", "delivery", "clock"]
    port, log = free_port(), tmp_path / "log"
    given = [{"problem": random_problem(k), "seed": "sleep:0.02"} for k in range(100)]
    settings = {"PORT": port, "FAIRLOT_HOST": "127.0.0.1", "REDIS_URL": secure_redis}
    with processes([*commands.values(), commands["worker"]], log, **settings) as started:
        with Api(f"http://127.0.0.1:{port}") as api, Client(api.url, KEY) as client:
            eventually(lambda: api.ready() and "fairlot_workers 2.0" in api.get("/metrics").text)
            batch = client.submit_batch(given, webhook=receiver.url)
            assert receiver.await_events(1)[0]["data"]["counts"]["succeeded"] == 100
            results = [job["result"] for job in client.batch_results(batch["id"])]
            eventually(lambda: "fairlot_clock_up 1.0" in api.get("/metrics").text)
        for process in started:
            process.send_signal(signal.SIGTERM)
        assert [process.wait(60) for process in started] == [0] * 5
    assert results == [fairlot.solve(**job).to_dict() for job in given]
    lines = log.read_text().splitlines()
    for worker in (started[1], started[4]):
        assert any(f'"pid":{worker.pid},"event":"job succeeded"' in line for line in lines)
    assert any("appendonly" in line for line in lines)
    assert not any("p%40ss" in line or "p@ss" in line for line in lines)


@pytest.mark.parametrize(("query", "required"), [("", "required"), ("?ssl_cert_reqs=none", "none")])
def test_celery_checks_the_certificate_unless_told_not_to(query, required):
    assert broker_options(f"rediss://redis.invalid{query}")["broker_use_ssl"]["ssl_cert_reqs"] == required
