"""Reading settings from the environment, with errors that name the variable."""

import os
import re
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, quote, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

# A URL's scheme, and its user and password: all up to the last @ that is not in an option such as `?name=`.
_LOGIN = re.compile(r"^([\w+]+://)([^:/?#]*:(?:(?!\?[a-z_]{4,}=).)*)@", re.IGNORECASE)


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


def url(name: str) -> str:
    """People write a password as it is, so signs such as `#` and `/` in it are escaped here."""
    return _LOGIN.sub(lambda login: f"{login[1]}{quote(login[2], safe='%:')}@", text(name))


def address(name: str, *schemes: str) -> SplitResult:
    if text(name) and text(name).partition(":")[0].lower() not in schemes:
        raise ImproperlyConfigured(f"{name} must begin with {' or '.join(f'{scheme}://' for scheme in schemes)}.")
    try:
        parts = urlsplit(url(name))
        if "," not in parts.netloc:  # PostgreSQL takes a list of hosts
            _ = parts.port
    except ValueError:
        # Python's own message would quote what it took for the port, which may be the password.
        raise ImproperlyConfigured(f"{name} must have the form {schemes[0]}://user:password@host:port.") from None
    return parts


def mail(name: str) -> dict[str, Any]:
    """Django's settings for the mail server at the URL in the variable `name`, if there is one."""
    if not address(name, "smtp", "smtp+tls", "smtp+ssl").scheme:
        return {}
    config: dict[str, Any] = environ.Env.email_url_config(url(name))
    return config


def redis(name: str) -> str:
    """With `rediss://`, the certificate and its host name are checked unless the URL says otherwise."""
    parts = address(name, "redis", "rediss")
    if parts.scheme != "rediss":
        return url(name)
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
        config = environ.Env.db_url_config(url(name))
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
