"""Mail through a real SMTP server with TLS, which the test starts on this machine."""

import email
import email.policy
import ssl
import subprocess
from contextlib import contextmanager

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.core.exceptions import ImproperlyConfigured

from apps.erp import attention, tasks
from planning_site import environment
from tests.apps.erp.nights import STOCK, text
from tests.processes.installation import free_port

pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")

USER = "lotline@example.com"
PASSWORD = "s3#cr/e?t@+:[x"


class Inbox:
    def __init__(self):
        self.mails, self.unknown = [], set()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.unknown:
            return "550 No such person"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        assert server.transport.get_extra_info("ssl_object") and session.authenticated
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.mails.append((*envelope.rcpt_tos, message.get_content()))
        return "250 OK"


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("smtp")
    sign = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out certificate"
    subprocess.check_call([*sign.split(), "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"], cwd=folder)
    return folder


@pytest.fixture
def server(keys, settings, monkeypatch):
    """Starts one, and sets Lotline up for it as an admin would."""

    def check(server, session, envelope, mechanism, login):
        return AuthResult(success=(login.login.decode(), login.password.decode()) == (USER, PASSWORD), handled=False)

    @contextmanager
    def start(scheme="smtp+tls", password=PASSWORD):
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(keys / "certificate", keys / "key")
        tls = {"tls_context": context, "require_starttls": True}
        if scheme == "smtp+ssl":
            tls = {"ssl_context": context, "auth_require_tls": False}
        controller = Controller(Inbox(), "127.0.0.1", free_port(), server_hostname="test", authenticator=check, **tls)
        monkeypatch.setenv("LOTLINE_MAIL_URL", f"{scheme}://{USER}:{password}@127.0.0.1:{controller.port}")
        for name, value in environment.mail("LOTLINE_MAIL_URL").items():
            setattr(settings, name, value)
        controller.start()
        try:
            yield controller.handler
        finally:
            controller.stop()

    monkeypatch.setenv("SSL_CERT_FILE", str(keys / "certificate"))
    settings.MAIL_TO = ["ayse@example.com"]
    settings.DEFAULT_FROM_EMAIL = USER
    return start


@pytest.fixture(autouse=True)
def _a_night_with_a_warning(erp):
    erp.night(0, stock=[*STOCK, ("ŞİŞE", 3)])


@pytest.mark.parametrize("scheme", ["smtp+tls", "smtp+ssl"])
@pytest.mark.parametrize("password", [PASSWORD, "s3%23cr%2Fe%3Ft%40%2B%3A%5Bx"])
def test_a_warning_is_mailed_once(server, scheme, password):
    with server(scheme, password) as inbox:
        tasks.mail_alarms()
        tasks.mail_alarms()
    ((person, body),) = inbox.mails
    assert (person, attention.mail_failure()) == ("ayse@example.com", None)
    assert "left out (1): ŞİŞE" in body


def test_a_mail_that_failed_is_shown_so_and_sent_later(server, planner_client, caplog):
    with server(password="wr#ong") as inbox:
        tasks.mail_alarms()
        tasks.mail_alarms()
    page = text(planner_client, "/erp/")
    assert "could not be sent" in page and "are mailed to" not in page and "wr#" not in page + caplog.text
    assert "could not be sent" in text(planner_client, "/today/")
    assert (inbox.mails, caplog.text.count("could not be sent")) == ([], 1)
    with server() as inbox:
        tasks.mail_alarms()
    assert len(inbox.mails) == 1 and "could not be sent" not in text(planner_client, "/erp/")


def test_a_certificate_that_nobody_vouches_for_gets_no_mail(server, monkeypatch):
    monkeypatch.delenv("SSL_CERT_FILE")
    with server() as inbox:
        tasks.mail_alarms()
    assert not inbox.mails and "certificate" in attention.mail_failure().text


def test_one_refused_address_is_named_and_the_others_get_their_mail_once(server, settings):
    settings.MAIL_TO = ["gone@example.com", "ayse@example.com"]
    with server() as inbox:
        inbox.unknown.add("gone@example.com")
        tasks.mail_alarms()
        tasks.mail_alarms()
    assert [person for person, _ in inbox.mails] == ["ayse@example.com"]
    assert "gone@example.com could not be sent" in attention.mail_failure().text


@pytest.mark.parametrize("url", ["smtp://me:secret#1", "smtp://me:secret@host:port", "smtp://me:secret@[host"])
def test_a_wrong_address_is_named_without_its_password(monkeypatch, url):
    monkeypatch.setenv("LOTLINE_MAIL_URL", url)
    with pytest.raises(ImproperlyConfigured, match="LOTLINE_MAIL_URL") as refusal:
        environment.mail("LOTLINE_MAIL_URL")
    assert "secret" not in str(refusal.value) and refusal.value.__suppress_context__


def test_the_other_addresses_take_such_a_password_too(monkeypatch, tmp_path):
    monkeypatch.setenv("DATABASE_URL", f"postgres://me:{PASSWORD}@db:5433/plan?application_name=a@b")
    monkeypatch.setenv("REDIS_URL", "redis://:12#34@cache/0")
    database = environment.database("DATABASE_URL", tmp_path)
    assert (database["PASSWORD"], database["HOST"], database["NAME"]) == (PASSWORD, "db", "plan")
    assert environment.redis("REDIS_URL") == "redis://:12%2334@cache/0"
