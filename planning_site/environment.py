"""Reading settings from the environment, with errors that name the variable."""

import os
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured


def text(name: str, default: str = "") -> str:
    """An empty variable counts as unset, which is how Compose passes on one that is missing."""
    return os.environ.get(name, "").strip() or default


def flag(name: str) -> bool:
    return text(name).lower() in ("1", "true", "yes", "on")


def count(name: str, default: int) -> int:
    value = text(name, str(default))
    if not value.isdecimal() or int(value) < 1:
        raise ImproperlyConfigured(f"{name} must be a whole number above 0, not {value!r}.")
    return int(value)


def address(name: str, *schemes: str) -> SplitResult:
    parts = urlsplit(text(name))
    if text(name) and parts.scheme not in schemes:
        raise ImproperlyConfigured(f"{name} must begin with {' or '.join(f'{scheme}://' for scheme in schemes)}.")
    return parts


def redis(name: str) -> str:
    """With `rediss://`, the certificate and its host name are checked unless the URL says otherwise."""
    parts = address(name, "redis", "rediss")
    if parts.scheme != "rediss":
        return text(name)
    options = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"} | dict(parse_qsl(parts.query))
    options["ssl_cert_reqs"] = options["ssl_cert_reqs"].lower().removeprefix("cert_")
    if options["ssl_cert_reqs"] not in ("required", "optional", "none"):
        raise ImproperlyConfigured(f"In {name}, ssl_cert_reqs must be required, optional or none.")
    for key in ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile"):
        if key in options and not Path(options[key]).is_file():
            raise ImproperlyConfigured(f"In {name}, {key} names {options[key]}, and there is no such file.")
    return parts._replace(query=urlencode(options)).geturl()


def database(name: str, folder: Path) -> dict[str, Any]:
    """The database at the URL in the variable `name`, or else SQLite in `folder`."""
    config: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(folder / "lotline.sqlite3")}
    if address(name, "postgres", "postgresql", "sqlite").scheme:
        config = environ.Env.db_url_config(text(name))
    if config["ENGINE"].endswith("sqlite3"):
        # A transaction that starts as a reader cannot wait for the write lock: it fails at once.
        options = {
            "timeout": 60,
            "transaction_mode": "IMMEDIATE",
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA cache_size=-32000",
        }
    else:
        options = {"connect_timeout": 5}
    config["OPTIONS"] = options | config.get("OPTIONS", {})
    return {"CONN_MAX_AGE": 300, "CONN_HEALTH_CHECKS": True} | config
