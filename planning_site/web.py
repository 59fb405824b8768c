"""The web server."""

import gc
import signal
import socket
import sys
from typing import Any

import waitress
from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

from apps.jobs import broker
from apps.jobs.process import STOP_SIGNALS

THREADS = 8
# A request gives up the interpreter at each query, and waits this long for it while another request computes.
TURN_SECONDS = 0.0005
# New objects between two searches for garbage, which stop every request. With Python's own 700, a request's objects
# outlive a few searches and count as old, and all of a large plant is then searched again and again.
COLLECTIONS = (50_000, 10, 10)


def add_address_options(parser: CommandParser) -> None:
    parser.add_argument("--port", type=int, default=8000)
    parser.add_argument("--host", default="127.0.0.1", help="for any other than 127.0.0.1, also set LOTLINE_URL")


def reserve(host: str, port: int) -> socket.socket:
    """Take the port, so that its being in use is known before any work is done."""
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    # Windows has a flag of its own, since there SO_REUSEADDR lets two servers share a port.
    listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
    try:
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        raise CommandError(f"Cannot listen on {host}:{port} ({error}). Choose another with --port.") from error
    return listener


def stop_on_signals() -> None:
    """Treat each request to stop like Ctrl-C, and heed Ctrl-C even where a shell started us with it ignored."""
    for number in STOP_SIGNALS:
        signal.signal(number, signal.default_int_handler)


def warm_up() -> None:
    """What no request should wait for."""
    get_resolver().check()  # imports every view
    broker.load_client()
    gc.freeze()  # else each full collection stops every request to walk through all that was imported
    gc.set_threshold(*COLLECTIONS)


def create_server(listener: socket.socket) -> Any:
    application = get_wsgi_application()
    warm_up()
    sys.setswitchinterval(TURN_SECONDS)
    proxy = {"trusted_proxy": "*", "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
    return waitress.create_server(
        application,
        sockets=[listener],
        threads=THREADS,
        connection_limit=500,
        ident="Lotline",
        max_request_body_size=4 * settings.MAX_UPLOAD_BYTES,  # below this, the application gives the reason
        **(proxy if settings.BEHIND_HTTPS_PROXY else {}),
    )
