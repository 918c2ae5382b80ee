"""A drand relay on loopback, which knows four real rounds."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from fairlot.proof.beacon import CHAIN
from tests.proof.cases import ROUNDS


class Relay:
    """Set `reply` to a status and a body to have it send that in place of the round."""

    def __init__(self):
        self.reply, self.asked = None, []
        relay = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                relay.asked.append(self.path)
                known = {f"/{CHAIN}/public/{number}": number for number in ROUNDS}
                number = known.get(self.path)
                honest = (
                    (200, json.dumps({"round": number, "signature": ROUNDS[number]})) if number else (404, "")
                )
                status, body = relay.reply or honest
                self.send_response(status)
                self.send_header("Content-Length", str(len(body)))
                self.end_headers()
                self.wfile.write(body.encode())

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
