import contextlib
import shutil
import subprocess
import tempfile

import pytest

from fairlot_web.app import create_app
from fairlot_worker import tenants
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store
from tests.service.harness import KEY, Receiver, Service, bare_redis, environment


@pytest.fixture(scope="session")
def service(tmp_path_factory):
    """One real service, shared by every test that leaves it in good order."""
    running = Service(
        tmp_path_factory.mktemp("service") / "data", webhook_retries="0.2,0.2,0.2", kernels="compiled"
    )
    yield running
    running.stop()


@pytest.fixture
def start_service(tmp_path):
    """Start a service of this test's own: `start_service(lease=3)` sets FAIRLOT_LEASE."""
    with contextlib.ExitStack() as stack:

        def start(folder="data", **settings):
            running = Service(tmp_path / folder, **settings)
            stack.callback(running.stop)
            return running

        yield start


@pytest.fixture(scope="session")
def redis_url():
    with tempfile.TemporaryDirectory() as folder, bare_redis(folder) as url:
        yield url


@pytest.fixture
def make_store(redis_url):
    """Return stores with different settings, all on one real Redis that starts empty and has no workers."""
    with contextlib.ExitStack() as stack:

        def make(**settings):
            store = Store(Settings.from_environment(environment(REDIS_URL=redis_url, **settings)))
            stack.callback(store.redis.connection_pool.disconnect)
            return store

        first = make()
        first.redis.flushall()
        tenants.adopt_environment(first)
        yield make


@pytest.fixture
def store(make_store):
    return make_store()


@pytest.fixture
def make_web(make_store):
    """Return Flask test clients that hold the first key. `harness.work_off(store)` runs their jobs."""

    def make(key=KEY, **settings):
        client = create_app(make_store(**settings)).test_client()
        client.environ_base["HTTP_AUTHORIZATION"] = f"Bearer {key}"
        return client

    return make


@pytest.fixture
def web(make_web):
    return make_web()


@pytest.fixture
def receiver():
    with Receiver() as listening:
        yield listening


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    """A file with a key and its self-signed certificate, for hooks.invalid and 127.0.0.1."""
    if not shutil.which("openssl"):
        pytest.skip("making a certificate needs the openssl command")
    folder = tmp_path_factory.mktemp("tls")
    command = "openssl req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=test -keyout key -out cert -addext"
    names = "subjectAltName=DNS:hooks.invalid,IP:127.0.0.1"
    subprocess.run([*command.split(), names], cwd=folder, check=True, capture_output=True)
    (folder / "both.pem").write_text((folder / "key").read_text() + (folder / "cert").read_text())
    return folder / "both.pem"
