"""Jobs go to the broker that Lotline was given, and over TLS only to one that proves who it is."""

import os
import socket
import subprocess
import sys
from contextlib import suppress

import pytest
from django.core.exceptions import ImproperlyConfigured
from kombu import Connection
from kombu.exceptions import OperationalError

from planning_site import environment, folders
from tests.processes.installation import free_port, wait_until

SEND = """
import django
django.setup()
from celery import current_app
from apps.jobs import broker
broker.prepare()
current_app.send_task("lotline.run_job", queue="quick")
with current_app.connection_for_read() as link:
    print(link.transport.driver_type, link.default_channel.queue_declare("quick").message_count)
"""


@pytest.mark.slow
def test_another_programs_celery_settings_redirect_no_job(tmp_path):
    stray = dict.fromkeys(["CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"], "memory://")
    stray |= dict.fromkeys(["CELERY_RESULT_BACKEND", "CELERY_LOADER", "CELERY_CONFIG_MODULE"], "missing")
    folder = tmp_path / "Ayşe's plans; 100%25 #1"
    ours = {"DJANGO_SETTINGS_MODULE": "planning_site.settings", "LOTLINE_DATA_DIR": str(folder)}
    output = subprocess.check_output([sys.executable, "-c", SEND], env=os.environ | stray | ours, cwd=folders.ROOT)
    assert output.split() == [b"sql", b"1"]
    assert list(tmp_path.iterdir()) == [folder]  # no sign in its name is taken for part of a URL


@pytest.fixture(scope="module")
def tls_redis(tmp_path_factory):
    """The port of a Redis whose certificate is self-signed and for the name `localhost`, and that certificate."""
    folder, port = tmp_path_factory.mktemp("redis"), free_port()
    sign = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out certificate"
    subprocess.check_call([*sign.split(), "-subj", "/CN=test", "-addext", "subjectAltName=DNS:localhost"], cwd=folder)
    serve = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-cert-file certificate --tls-key-file key"

    def listens():
        with suppress(ConnectionRefusedError), socket.create_connection(("127.0.0.1", port)):
            return True

    with subprocess.Popen(["redis-server", *serve.split(), "--tls-auth-clients", "no"], cwd=folder) as server:
        try:
            wait_until(listens, "Redis", seconds=20)
            yield port, folder / "certificate"
        finally:
            server.kill()


@pytest.mark.redis
@pytest.mark.parametrize(
    ("url", "refusal"),
    [
        ("localhost:{port}/0", "self.signed"),
        ("localhost:{port}/0?ssl_ca_certs={certificate}", None),
        ("127.0.0.1:{port}/0?ssl_ca_certs={certificate}", "mismatch"),
        ("127.0.0.1:{port}/0?ssl_ca_certs={certificate}&ssl_check_hostname=false", None),
        ("127.0.0.1:{port}/0?ssl_cert_reqs=none", None),
        ("127.0.0.1:{port}/0?ssl_cert_reqs=CERT_NONE", None),
    ],
)
def test_a_certificate_is_checked_unless_the_url_says_otherwise(tls_redis, monkeypatch, url, refusal):
    monkeypatch.setenv("REDIS_URL", "rediss://" + url.format(port=tls_redis[0], certificate=tls_redis[1]))
    with Connection(environment.redis("REDIS_URL")) as link:
        if refusal:
            with pytest.raises(OperationalError, match=f"certificate verify failed.*{refusal}"):
                link.ensure_connection(max_retries=0)
        else:
            assert link.default_channel.client.ping()


@pytest.mark.parametrize("option", ["ssl_cert_reqs=maybe", "ssl_ca_certs=missing.pem"])
def test_a_wrong_option_is_named(monkeypatch, option):
    monkeypatch.setenv("REDIS_URL", f"rediss://localhost/0?{option}")
    with pytest.raises(ImproperlyConfigured, match=f"In REDIS_URL, {option.partition('=')[0]} "):
        environment.redis("REDIS_URL")
