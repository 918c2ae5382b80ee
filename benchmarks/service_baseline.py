"""The yardstick for the service: a Celery task that does nothing, with Celery's default settings."""

import os

from celery import Celery

from fairlot_worker.store.celery_app import broker_options

_URL = broker_options(os.environ["REDIS_URL"])["broker_url"]
app = Celery("baseline", broker=_URL, backend=_URL)


@app.task(name="nothing")
def nothing() -> None:
    pass
