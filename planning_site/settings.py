"""Django's settings. What an installation may change comes from the environment: see docs/install.md."""

from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from django.core.exceptions import ImproperlyConfigured

from lotline.tables import limits
from planning_site import catalogues, folders
from planning_site import environment as env

DATA_DIR = folders.data_folder()
MEDIA_ROOT = DATA_DIR / "uploads"
DEBUG = env.flag("LOTLINE_DEBUG")
SECRET_KEY = env.text("LOTLINE_SECRET_KEY") or folders.secret_key(DATA_DIR)
DATABASES = {"default": env.database("DATABASE_URL", DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Limits

MAX_TIME_LIMIT = env.count("LOTLINE_MAX_TIME_LIMIT", 3600)  # seconds
MAX_HORIZON_WEEKS = env.count("LOTLINE_MAX_HORIZON_WEEKS", 104)
MAX_PRODUCTS, MAX_LINES, MAX_ROWS = limits.MAX_PLANT["products"], limits.MAX_PLANT["lines"], limits.MAX_ROWS
MAX_UPLOAD_BYTES = limits.MAX_FILE_BYTES
REQUESTS_PER_MINUTE = env.count("LOTLINE_REQUESTS_PER_MINUTE", 3000)  # for each user
KEEP_DRAFTS_DAYS = env.count("LOTLINE_KEEP_DRAFTS_DAYS", 30)
KEEP_JOBS_DAYS = env.count("LOTLINE_KEEP_JOBS_DAYS", 30)

# Jobs

REDIS_URL = env.redis("REDIS_URL")
BROKER_URL = REDIS_URL or f"sqla+sqlite:///{quote((DATA_DIR / 'broker.sqlite3').as_posix(), safe='/:')}"
LONG_JOBS = env.count("LOTLINE_LONG_JOBS", 2)  # at once, on each worker
QUICK_JOBS = env.count("LOTLINE_QUICK_JOBS", 3)
JOB_SILENCE_SECONDS = env.count("LOTLINE_JOB_SILENCE_SECONDS", 20)  # after which a job's worker is taken for dead
JOB_ATTEMPTS = 3

# Beside an ERP

ERP_FOLDER = Path(env.text("LOTLINE_ERP_FOLDER")).expanduser() if env.text("LOTLINE_ERP_FOLDER") else None
ERP_QUIET_SECONDS = env.count("LOTLINE_ERP_QUIET_SECONDS", 60)  # for which its files must have stopped growing
MAIL_TO = env.text("LOTLINE_MAIL_TO").replace(",", " ").split()
vars().update(env.mail("LOTLINE_MAIL_URL"))
if MAIL_TO and not env.text("LOTLINE_MAIL_URL"):
    raise ImproperlyConfigured("LOTLINE_MAIL_TO needs LOTLINE_MAIL_URL, such as smtp+tls://user:password@host:587.")
DEFAULT_FROM_EMAIL = env.text("LOTLINE_MAIL_FROM", next(iter(MAIL_TO), ""))
EMAIL_TIMEOUT = 20  # seconds

# Apps, lowest first

LOTLINE_APPS = [
    "apps.ui",
    "apps.accounts",
    "apps.jobs",
    "apps.plant",
    "apps.demand",
    "apps.imports",
    "apps.planning",
    "apps.operations",
    "apps.sales",
    "apps.erp",
    "apps.forecasts",
    "apps.plan_pages",
    "apps.today",
    "apps.scenarios",
    "apps.monthly",
]
INSTALLED_APPS = [
    "planning_site",
    *LOTLINE_APPS,
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "apps.ui.middleware.RefusalMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "apps.ui.middleware.SiteMiddleware",
    "apps.accounts.middleware.AccessMiddleware",
    "apps.ui.submissions.OnceMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "planning_site.urls"
WSGI_APPLICATION = "planning_site.wsgi.application"

# Pages

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [folders.PAGES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    },
]
STATIC_URL = "/static/"
_plotly = find_spec("plotly")
assert _plotly and _plotly.origin
MANUAL_DIR = folders.PAGES / "docs"
STATICFILES_DIRS = [
    folders.PAGES / "static",
    ("plotly", Path(_plotly.origin).parent / "package_data"),
    ("manual", MANUAL_DIR / "images"),
]
WHITENOISE_USE_FINDERS = True  # straight from the packages, so that there is nothing to collect
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("tr", "Türkçe")]
LOCALE_PATHS = [catalogues.compiled(DATA_DIR / "locale")]
TIME_ZONE = "UTC"

# Security

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "accounts:login"
LOGIN_REDIRECT_URL = "home"
CSRF_FAILURE_VIEW = "apps.ui.errors.stale_form"

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=10)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]  # an office shares one address
AXES_LOCKOUT_CALLABLE = "apps.accounts.views.locked_out"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True
AXES_VERBOSE = False

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "script-src": ["'self'"],
        "style-src": ["'self'", "'unsafe-inline'"],  # Plotly writes its own styles
        "img-src": ["'self'", "data:", "blob:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
    },
}

_public = env.address("LOTLINE_URL", "https", "http")
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *([_public.hostname] if _public.hostname else [])]
PUBLIC_URL = f"{_public.scheme}://{_public.netloc}" if _public.hostname else ""
CSRF_TRUSTED_ORIGINS = [PUBLIC_URL] if PUBLIC_URL else []
BEHIND_HTTPS_PROXY = _public.scheme == "https"
if BEHIND_HTTPS_PROXY:
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    # Browsers remember these for a year, for hosts that are not ours, so they are the admin's to choose.
    SECURE_HSTS_PRELOAD = env.flag("LOTLINE_HSTS_PRELOAD")
    SECURE_HSTS_INCLUDE_SUBDOMAINS = env.flag("LOTLINE_HSTS_SUBDOMAINS")
    SILENCED_SYSTEM_CHECKS = ["security.W005", "security.W021"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_REDIRECT_EXEMPT = [r"^healthz$"]

# API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "apps.accounts.authentication.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["apps.accounts.authentication.HasRole"],
    "DEFAULT_THROTTLE_CLASSES": ["apps.accounts.throttle.ApiThrottle"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": [
        "apps.ui.rest.JsonParser",
        "rest_framework.parsers.FormParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "apps.ui.rest.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "apps.ui.rest.handle_exception",
    "COERCE_DECIMAL_TO_STRING": False,
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Lotline API",
    "VERSION": "1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],  # choices stay inline: many fields are called `kind` or `status`
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["console"], "level": env.text("LOTLINE_LOG_LEVEL", "WARNING").upper()},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        "waitress.queue": {"level": "ERROR"},
    },
}
