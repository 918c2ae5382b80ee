import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.pages.visitors import Organiser
from tests.service.conftest import make_store, make_web, receiver, redis_url, store, web
from tests.service.harness import KEY, PATIENCE, Service

__all__ = ["make_store", "make_web", "receiver", "redis_url", "store", "web"]

_PATIENCE_MILLISECONDS = PATIENCE * 1000
_QUIET = (
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


@pytest.fixture
def organiser(web):
    """Signed in to the application that `web` calls, which has no workers."""
    return Organiser(web.application, KEY)


@pytest.fixture(scope="module")
def chromium():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        missing = "the browser tests need Chromium on PATH (on Debian: apt-get install chromium)"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
    return program


@pytest.fixture(scope="module")
def service(chromium, tmp_path_factory):
    """The real service, which is started only if there is a browser to visit it."""
    running = Service(
        tmp_path_factory.mktemp("pages") / "data", webhook_retries="0.2", drain=0.1, kernels="compiled"
    )
    yield running
    running.stop()


@pytest.fixture(scope="module")
def browser(chromium):
    expect.set_options(timeout=_PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        running = playwright.chromium.launch(executable_path=chromium, args=_QUIET)
        yield running
        running.close()


@pytest.fixture
def open_window(browser, service):
    """Open windows that share no cookies. An error in a script, or a breach of the policy, fails the test."""
    contexts, faults = [], []

    def open_one(**options):
        contexts.append(browser.new_context(base_url=service.url, **options))
        window = contexts[-1].new_page()
        window.set_default_timeout(_PATIENCE_MILLISECONDS)
        window.on("pageerror", faults.append)
        window.on("dialog", faults.append)
        window.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        window.on("request", lambda sent: sent.url.startswith(service.url) or faults.append(sent.url))
        return window

    yield open_one
    for context in contexts:
        context.close()
    assert not faults
