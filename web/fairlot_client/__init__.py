"""A client for Fairlot's HTTP API.

client = Client("http://127.0.0.1:8000", key)
result = client.solve(problem, rule="serial", seed="spring-2027")
"""

from fairlot_client.client import Client
from fairlot_client.errors import ApiError, ClientError, JobError, WaitTimeoutError, WebhookError
from fairlot_client.webhooks import verify_webhook

__all__ = [
    "ApiError",
    "Client",
    "ClientError",
    "JobError",
    "WaitTimeoutError",
    "WebhookError",
    "verify_webhook",
]
