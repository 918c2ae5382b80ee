"""A real SMTP server on loopback, which keeps what it is sent."""

import email.policy

from aiosmtpd.controller import Controller

from tests.service.harness import eventually, free_port


class Mailbox:
    """`refusals[address]` lists the replies to give before accepting. `options` go to aiosmtpd."""

    def __init__(self, **options):
        self.received, self.envelopes, self.refusals, self.port = [], [], {}, free_port()
        self._server = Controller(self, hostname="127.0.0.1", port=self.port, ready_timeout=60, **options)
        self.settings = {
            "smtp_url": f"smtp://127.0.0.1:{self.port}",
            "mail_from": "Office <office@example.org>",
        }

    def __enter__(self):
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if self.refusals.get(address):
            return self.refusals[address].pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.envelopes.append(envelope)
        self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def texts(self, subject=""):
        """Return the latest text that each address got under a subject with these words."""
        return {
            message["To"].addresses[0].addr_spec: message.get_content().replace("\r\n", "\n")
            for message in self.received[:]
            if subject in message["Subject"]
        }

    def await_texts(self, subject, count):
        eventually(lambda: len(self.texts(subject)) >= count, pause=0.3)
        return self.texts(subject)
