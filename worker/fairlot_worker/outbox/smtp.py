"""Hand the mail that is owed to the SMTP server.

A message is closed only after the server has taken it, so a sender that dies in between sends it twice.
Both copies have one Message-ID, by which most mail programs show only one.
"""

import contextlib
import ipaddress
import logging
import smtplib
import ssl
import threading
from email.charset import QP, Charset
from email.header import Header
from email.message import Message
from email.utils import formataddr, formatdate, parseaddr
from urllib.parse import unquote, urlsplit

import certifi
import orjson
import redis

from fairlot_worker.logs import log, log_exception
from fairlot_worker.outbox.mail import Mailing, Recipient
from fairlot_worker.settings import Settings
from fairlot_worker.store import Store, key, text_fields

_IDLE_SECONDS = 0.5
_LONGEST_PAUSE_SECONDS = 60
_LONGEST_HEADER = 200
_UTF8 = Charset("utf-8")
_UTF8.body_encoding = QP


def connect(settings: Settings) -> smtplib.SMTP:
    """Open an encrypted, signed-in line. Only a server on loopback, or `?tls=off`, may go without TLS."""
    url, timeout = urlsplit(settings.smtp_url), settings.webhook_timeout
    host, context = str(url.hostname), ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    greeting = parseaddr(settings.mail_from)[1].rpartition("@")[2]
    line = (
        smtplib.SMTP_SSL(host, url.port or 465, greeting, timeout=timeout, context=context)
        if url.scheme == "smtps"
        else smtplib.SMTP(host, url.port or 587, greeting, timeout)
    )
    try:
        line.ehlo_or_helo_if_needed()
        if (
            url.scheme == "smtp"
            and url.query != "tls=off"
            and (line.has_extn("starttls") or _is_remote(line))
        ):
            line.starttls(context=context)
        if url.username:
            line.login(unquote(url.username), unquote(url.password or ""))
    except BaseException:
        line.close()
        raise
    return line


def _is_remote(line: smtplib.SMTP) -> bool:
    return not (line.sock and ipaddress.ip_address(line.sock.getpeername()[0]).is_loopback)


def compose(sender: str, recipient: Recipient, subject: str, text: str, message_id: str) -> bytes:
    """Return a plain-text message in which no name or title can be taken for anything else."""
    name, address = parseaddr(sender)
    message = Message()
    message["From"] = _mailbox(name, address)
    message["To"] = _mailbox(recipient.name, recipient.email)
    message["Subject"] = _header_text(subject)
    message["Date"] = formatdate(usegmt=True)
    message["Message-ID"] = f"<{message_id}@{address.rpartition('@')[2]}>"
    message["Auto-Submitted"] = "auto-generated"
    message.set_payload(text.replace("\0", ""), _UTF8)
    return message.as_bytes(policy=message.policy.clone(linesep="\r\n", max_line_length=0))


def _header_text(text: str) -> str:
    """Put text on one line. Encode it unless it is ASCII that nobody would take for an encoded word."""
    words = "".join(" " if letter < " " or letter == "\x7f" else letter for letter in text).split()
    line = " ".join(words)[:_LONGEST_HEADER]
    return line if line.isascii() and "=?" not in line else Header(line, "utf-8").encode()


def _mailbox(name: str, address: str) -> str:
    shown = _header_text(name)
    return f"{shown} <{address}>" if shown.startswith("=?") else formataddr((shown, address))


def send_due(store: Store, stopping: threading.Event | None = None) -> bool:
    """Send what is due, over one line. Return False if the server could not be used at all."""
    settings = store.settings
    with contextlib.ExitStack() as stack:
        line = None
        while not (stopping and stopping.is_set()) and (
            claimed := store.run("mail/claim", lease=settings.webhook_timeout + settings.lease)
        ):
            mailing, number = Mailing(text_fields(claimed[0])), int(claimed[1])
            recipient = Recipient(**orjson.loads(claimed[2]))
            content = compose(
                settings.mail_from, recipient, *mailing.letter.to(recipient), f"{mailing.id}.{number}"
            )
            fresh, error, delays = line is None, None, settings.webhook_retries
            try:
                if line is None:
                    line = connect(settings)
                    stack.callback(_hang_up, line)
                line.sendmail(parseaddr(settings.mail_from)[1], [recipient.email], content)
            except (smtplib.SMTPRecipientsRefused, smtplib.SMTPDataError) as refusal:
                code, error = _reply(refusal)
                delays = () if code >= 500 else delays
            except (OSError, UnicodeError) as fault:
                line, error = None, _reply(fault)[1]
            store.run("mail/settle", id=mailing.id, number=number, error=error, delays=delays)
            # The server's words often quote the address, so they stay out of the service's log.
            level = logging.WARNING if error else logging.INFO
            log("mail failed" if error else "mail sent", level=level, mailing=mailing.id, number=number)
            if line is None:
                # Servers hang up after so many messages on one line, which is no reason to pause.
                return not fresh
    return True


def _reply(fault: Exception) -> tuple[int, str]:
    if isinstance(fault, smtplib.SMTPRecipientsRefused):
        fault = smtplib.SMTPResponseException(*next(iter(fault.recipients.values())))
    if isinstance(fault, smtplib.SMTPResponseException):
        said = fault.smtp_error if isinstance(fault.smtp_error, str) else fault.smtp_error.decode("latin-1")
        return fault.smtp_code, f"The mail server answered {fault.smtp_code} {said[:300]}"
    if isinstance(fault, ssl.SSLCertVerificationError):
        return 0, f"The mail server's certificate is not trusted: {fault.verify_message}"
    return 0, f"The mail server could not be used: {getattr(fault, 'strerror', None) or fault}"


def _hang_up(line: smtplib.SMTP) -> None:
    with contextlib.closing(line), contextlib.suppress(OSError):
        line.quit()


def run(store: Store, stopping: threading.Event) -> None:
    """Send until told to stop. Pauses grow after failures, or a wrong password would lock the account."""
    pause = _IDLE_SECONDS
    while not stopping.wait(pause):
        try:
            reached = not store.redis.zcount(key("mail"), "-inf", store.now()) or send_due(store, stopping)
            pause = _IDLE_SECONDS if reached else min(2 * pause, _LONGEST_PAUSE_SECONDS)
        except redis.RedisError:
            continue
        except Exception as error:
            log_exception("mail sender failed", error)
