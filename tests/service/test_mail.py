"""The mail outbox, against aiosmtpd."""

import ssl
from email.header import decode_header, make_header

import pytest
from aiosmtpd.smtp import AuthResult

from fairlot.errors import ProblemError
from fairlot_worker import jobs
from fairlot_worker.outbox import mail, smtp
from fairlot_worker.outbox.mail import Letter, Recipient
from fairlot_worker.refusals import Refusal
from fairlot_worker.settings import Settings, SettingsError
from tests.service.harness import PROBLEM, free_port
from tests.service.mailbox import Mailbox

LETTER = Letter("$title", "Dear $name,\n.\n$title", {"title": "Projects"})
ANA, BO = Recipient("ana@example.org", "Ana"), Recipient("bo@example.org", "Bo")


@pytest.fixture
def owner(web):
    return "job", web.post("/v1/jobs", json={"problem": PROBLEM}).json["id"]


def log_of(store, owner):
    return [
        (sent.status, sent.attempts) for sent in mail.messages_of(store, mail.mailings_of(store, owner)[0])
    ]


@pytest.mark.parametrize(
    "text",
    [
        "Eve\r\nBcc: all@example.org\r\n\r\nBody",
        "=?utf-8?q?x=0D=0ABcc=3A_all=40example=2Eorg?=",
        'O\'Neil, "Jo" <jo@example.org>; $title \\',
        "مريم Ñ 李\u2028" * 40,
    ],
)
def test_names_and_titles_stay_text(make_store, owner, text):
    with Mailbox() as box:
        store = make_store(**box.settings)
        letter = Letter(LETTER.subject, LETTER.text, {"title": text})
        mail.send(store, owner, "note", letter, [Recipient(ANA.email, text)], once="1")
        assert smtp.send_due(store)
    (message,), (envelope,) = box.received, box.envelopes
    one_line = " ".join(text.split())[:200]
    assert envelope.rcpt_tos == [to.addr_spec for to in message["To"].addresses] == [ANA.email]
    assert "Bcc" not in message and message["Subject"] == one_line
    if text.isascii() and "=?" not in text:
        assert message["To"].addresses[0].display_name == one_line
    else:
        assert str(make_header(decode_header(dict(message.raw_items())["To"]))) == f"{one_line} <{ANA.email}>"
    assert box.texts()[ANA.email].rstrip("\n") == f"Dear {text},\n.\n{text}".replace("\r\n", "\n")
    assert envelope.content.isascii() and max(map(len, envelope.content.split(b"\r\n"))) < 998


def test_a_passing_refusal_is_tried_again_and_a_lasting_one_is_not(make_store, owner):
    with Mailbox() as box:
        box.refusals = {ANA.email: ["451 Later"], BO.email: ["550 No such user"]}
        store = make_store(**box.settings, webhook_retries=100)
        for _ in range(2):
            mail.send(store, owner, "note", LETTER, [ANA, BO], once="1")
            smtp.send_due(store)
            assert log_of(store, owner) == [("pending", 1), ("failed", 1)]
        smtp.send_due(store.at(store.now() + 101))
    (mailing,) = mail.mailings_of(store, owner)
    assert mailing.to_dict()["counts"] == {"pending": 0, "sent": 1, "failed": 1}
    assert "550 No such user" in mail.messages_of(store, mailing)[1].error
    assert list(box.texts()) == [ANA.email]


def test_a_message_whose_sender_died_comes_up_again(make_store, owner):
    with Mailbox() as box:
        store = make_store(**box.settings)
        mail.send(store, owner, "note", LETTER, [ANA], once="1")
        assert store.run("mail/claim", lease=100)
        smtp.send_due(store)
        assert not box.received
        smtp.send_due(store.at(store.now() + 101))
    assert log_of(store, owner) == [("sent", 1)] and len(box.received) == 1


def test_a_server_that_is_away_costs_one_attempt_and_erasing_the_owner_drops_the_mail(make_store, owner):
    store = make_store(smtp_url=f"smtp://127.0.0.1:{free_port()}", mail_from="office@example.org")
    mail.send(store, owner, "note", LETTER, [ANA, BO], once="1")
    assert not smtp.send_due(store)
    assert log_of(store, owner) == [("pending", 1), ("pending", 0)]
    jobs.erase(store, jobs.get(store, "default", owner[1]))
    assert smtp.send_due(store) and not store.redis.keys("*mail*")


@pytest.mark.filterwarnings("ignore:Requiring AUTH", "ignore:Session.login_data")
@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_mail_goes_only_over_tls_that_is_trusted(make_store, owner, certificate, monkeypatch, scheme):
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate)
    secured = {"tls_context": tls, "require_starttls": True} if scheme == "smtp" else {"ssl_context": tls}

    def check(server, session, envelope, mechanism, given):
        return AuthResult(success=tuple(given) == (b"me", b"p@ss"), handled=False)

    with Mailbox(
        **secured, authenticator=check, auth_required=True, auth_require_tls=scheme == "smtp"
    ) as box:
        store = make_store(**box.settings | {"smtp_url": f"{scheme}://me:p%40ss@127.0.0.1:{box.port}"})
        mailing = mail.send(store, owner, "note", LETTER, [ANA], once="1")
        assert not smtp.send_due(store)
        assert "not trusted" in mail.messages_of(store, mailing)[0].error
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert smtp.send_due(store.at(store.now() + 10))
    assert len(box.received) == 1


def test_a_remote_server_without_tls_gets_nothing_unless_that_is_asked_for(make_store, owner, monkeypatch):
    monkeypatch.setattr(smtp, "_is_remote", lambda line: True)
    with Mailbox() as box:
        store = make_store(**box.settings)
        mail.send(store, owner, "note", LETTER, [ANA], once="1")
        assert not smtp.send_due(store) and not box.received
        plain = make_store(**box.settings | {"smtp_url": box.settings["smtp_url"] + "?tls=off"})
        assert smtp.send_due(plain.at(store.now() + 10)) and box.received


def test_settings_and_addresses_are_checked(store, owner):
    with pytest.raises(Refusal, match="FAIRLOT_SMTP_URL"):
        mail.send(store, owner, "note", LETTER, [ANA], once="1")
    with pytest.raises(SettingsError, match="FAIRLOT_MAIL_FROM"):
        Settings.from_environment({"FAIRLOT_SMTP_URL": "smtp://127.0.0.1"})
    with pytest.raises(SettingsError) as refused:
        Settings.from_environment({"FAIRLOT_SMTP_URL": "smtp://me:hunter2/x@127.0.0.1"})
    assert "hunter2" not in str(refused.value)
    assert mail.read_address(" o'neil+x@bücher.example ", "") == "o'neil+x@xn--bcher-kva.example"
    for wrong in (
        "",
        "ana",
        "a@b.org, c@d.org",
        "a@b.org\r\nBcc: c@d.org",
        "Ana <a@b.org>",
        "=?x?q?a?=@b.org",
    ):
        with pytest.raises(ProblemError):
            mail.read_address(wrong, "email")
