"""Receive Fairlot's webhooks: check each signature, skip repeats, and print what happened.

FAIRLOT_WEBHOOK_SECRET=whsec_… python examples/webhook_receiver.py [PORT]
"""

import json
import os
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import Any

from fairlot_client import WebhookError, verify_webhook

MOST_BYTES = 16 * 2**20

# An event can arrive more than once. A real receiver keeps these ids in its database, and stores
# each in the same transaction as whatever the event changes.
handled: set[str] = set()


def act_on(event: dict[str, Any]) -> None:
    data = event["data"]
    # A large result is left out of the event: fetch it from data["links"]["result"].
    draw = data.get("result", {}).get("draw") or data
    print(event["type"], data.get("id", "-"), json.dumps(draw.get("allocation")), flush=True)


class Receiver(BaseHTTPRequestHandler):
    timeout = 10

    def do_POST(self) -> None:
        length = self.headers.get("Content-Length", "")
        if not length.isdecimal() or int(length) > MOST_BYTES:
            self.send_error(400)
            return
        try:
            # The signature is over the exact bytes, so nothing may parse them first.
            event = verify_webhook(SECRET, self.rfile.read(int(length)), dict(self.headers))
        except WebhookError:
            self.send_error(401)
            return
        if self.headers["webhook-id"] not in handled:
            act_on(event)
            handled.add(self.headers["webhook-id"])
        # Only now is the event safe. After any answer but 2xx, or none, Fairlot sends it again.
        self.send_response(204)
        self.end_headers()


if __name__ == "__main__":
    SECRET = os.environ.get("FAIRLOT_WEBHOOK_SECRET") or sys.exit("Set FAIRLOT_WEBHOOK_SECRET.")
    with HTTPServer(("127.0.0.1", int(sys.argv[1]) if sys.argv[1:] else 9000), Receiver) as server:
        print(f"Listening at http://127.0.0.1:{server.server_port}", flush=True)
        server.serve_forever()
