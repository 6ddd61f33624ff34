"""Settings come from the environment or a .env file. docs/settings.md lists them."""

from pathlib import Path
from urllib.parse import urlsplit

import font_source_sans_pro

from config.environment import Environment, refuse
from config.secret import stored_secret

BASE_DIR = Path(__file__).resolve().parent.parent

IS_CHECKOUT = (BASE_DIR / "manage.py").exists()

env = Environment()
env.read_file((BASE_DIR if IS_CHECKOUT else Path.cwd()) / ".env")

_user_data = Path(env.str("XDG_DATA_HOME", "") or "~/.local/share", "varmeportal")
_default_data = BASE_DIR / "data" if IS_CHECKOUT else _user_data
try:
    DATA_DIR = Path(env.str("DATA_DIR", "") or _default_data).expanduser().resolve()
    DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
    SECRET_KEY = env.str("SECRET_KEY", "") or stored_secret(DATA_DIR / "secret-key")
except (OSError, RuntimeError) as _error:
    refuse("DATA_DIR", f"names a folder that cannot be used: {getattr(_error, 'strerror', _error)}")
MIN_FREE_MB = env.number("MIN_FREE_MB", 200, 0, 10**9)  # With less, the disk counts as full.

DEBUG = env.bool("DEBUG", False)
SITE_URL = env.site_url()
DMI_URL = env.str(
    "DMI_URL",
    default="https://opendataapi.dmi.dk/v2/climateData/collections/municipalityValue/items",
)
ALLOWED_HOSTS = env.list(
    "ALLOWED_HOSTS", default=[urlsplit(SITE_URL).hostname, "127.0.0.1", "localhost"]
)
CSRF_TRUSTED_ORIGINS = [SITE_URL]
_is_https = SITE_URL.startswith("https://")
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = _is_https
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _is_https
SECURE_HSTS_SECONDS = 365 * 86400 if _is_https else 0
SECURE_REDIRECT_EXEMPT = ["^health/$"]
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
# Varmeportal speaks no TLS itself, so an https address means that a proxy stands in front.
ALLAUTH_TRUSTED_PROXY_COUNT = env.number("TRUSTED_PROXIES", int(_is_https), 0, 20)
if ALLAUTH_TRUSTED_PROXY_COUNT:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "base-uri": ["'none'"],
        "object-src": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}

INSTALLED_APPS = [
    "tariffs",
    "billing.supply",
    "billing.metering",
    "billing.ledger",
    "billing.invoicing",
    "billing.imports",
    "billing.payments",
    "billing.arrears",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_countries",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "ninja",
    "portal",  # Last, since its admin builds on the others'.
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "config.busy.CalmWhenBusy",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "portal.views.language.danish_unless_chosen",
    "django.middleware.locale.LocaleMiddleware",
    "portal.views.unusable.RefuseUnusable",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "portal.office.gate.staff_gate",
    "portal.office.viewing.AsCustomer",
]

ROOT_URLCONF = "config.urls"
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
WSGI_APPLICATION = "config.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "portal.views.branding.default_utility",
            ],
            "builtins": ["django.templatetags.i18n", "tariffs.common.figures"],
            "libraries": {
                "attention": "portal.office.attention",
                "navigation": "portal.office.navigation",
                "checklist": "portal.office.checklist",
            },
        },
    }
]

DATABASES = {"default": env.database(DATA_DIR / "varmeportal.sqlite3")}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["ENGINE"] = "config.sqlite3"
    # SQLite has no row locks. Taking the write lock at BEGIN makes writers queue instead of fail.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": env.number("SQLITE_WAIT_SECONDS", 30, 0, 3600),
        "init_command": "PRAGMA journal_mode=WAL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL, REDIS_TLS = env.redis()
CELERY_BROKER_URL = REDIS_URL or "memory://localhost"
CELERY_BROKER_USE_SSL = REDIS_TLS or False
CELERY_TASK_ALWAYS_EAGER = not REDIS_URL
CELERY_TASK_EAGER_PROPAGATES = True
# The database records what is done, so a task may safely run again but must not be lost.
CELERY_TASK_IGNORE_RESULT = True
CELERY_TASK_ACKS_LATE = True
CELERY_TASK_REJECT_ON_WORKER_LOST = True
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
# A new connection has to plan every trigger and key check again.
CELERY_DB_REUSE_MAX = 100
# Redis hands an unacknowledged task to another worker after this long; its default is an hour.
CELERY_BROKER_TRANSPORT_OPTIONS = {
    "visibility_timeout": 600,
    "socket_connect_timeout": 5,
    "socket_timeout": 5,
}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# A worker takes all three queues unless it is started with -Q.
CELERY_TASK_QUEUES: dict[str, dict[str, str]] = {"billing": {}, "pdf": {}, "mail": {}}
CELERY_TASK_DEFAULT_QUEUE = "billing"
CELERY_TASK_ROUTES = {
    "billing.invoicing.tasks.make_pdfs": {"queue": "pdf"},
    "billing.invoicing.tasks.make_print_file": {"queue": "pdf"},
    "billing.invoicing.tasks.send_mail": {"queue": "mail"},
}
CELERY_BEAT_SCHEDULE_FILENAME = str(DATA_DIR / "beat-schedule")
CELERY_BEAT_SCHEDULE = {
    "tick": {
        "task": "portal.tasks.tick",
        "schedule": env.number("TICK_SECONDS", 60, 1),
        "options": {"expires": 300},
    }
}
BILLING_HOUR = env.number("BILLING_HOUR", 5, 0, 24)  # Danish time. At 24 no day's work starts.
CHUNK_SIZE = env.number("CHUNK_SIZE", 400, 1)
# With no progress for this long, tasks are taken as lost.
PATIENCE_SECONDS = env.number("PATIENCE_SECONDS", 60, 0)

# The cache holds login rate limits, so it must be shared between processes.
CACHES = {
    "default": {
        "BACKEND": "config.cache.FallbackCache",
        "LOCATION": str(DATA_DIR / "cache"),
        "REDIS_URL": REDIS_URL,
        "REDIS_TLS": REDIS_TLS,
    }
}

# Without a mail server, bills wait in the outbox and login mails are written to the console.
HAS_MAIL_SERVER = bool(env.str("EMAIL_URL", ""))
globals().update(env.mail())
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.sender()

AUTHENTICATION_BACKENDS = [
    "django.contrib.auth.backends.ModelBackend",
    "allauth.account.auth_backends.AuthenticationBackend",
    "portal.office.roles.RoleBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "portal:overview"
ACCOUNT_ADAPTER = "portal.access.adapters.Adapter"
ACCOUNT_FORMS = {
    "login": "portal.access.forms.LoginForm",
    "reset_password": "portal.access.forms.ResetForm",
    "reset_password_from_key": "portal.access.forms.NewPasswordForm",
    "change_password": "portal.access.forms.ChangePasswordForm",
}
ACCOUNT_DEFAULT_HTTP_PROTOCOL = urlsplit(SITE_URL).scheme
ACCOUNT_LOGIN_METHODS = {"email"}
ACCOUNT_SIGNUP_FIELDS = ["email*", "password1*", "password2*"]
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_LOGOUT_REDIRECT_URL = "account_login"
ACCOUNT_RATE_LIMITS = {
    "activate": "10/h/ip,10/h/key",
    "confirm_password": "10/h/user",
    "report_move": "10/h/ip,300/d/key",
    "self_service": "30/h/user",
    "staff_login": "30/5m/ip,10/5m/key",
}
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "Varmeportal"
MFA_TOTP_TOLERANCE = 1

# An OpenID Connect broker is how MitID is reached.
SOCIALACCOUNT_ADAPTER = "portal.access.adapters.BrokerAdapter"
SOCIALACCOUNT_EMAIL_REQUIRED = False
SOCIALACCOUNT_PROVIDERS = {}
if env.str("OIDC_SERVER_URL", ""):
    _broker = {
        "provider_id": "broker",
        "name": env.str("OIDC_NAME", "MitID"),
        "client_id": env.str("OIDC_CLIENT_ID"),
        "secret": env.str("OIDC_CLIENT_SECRET"),
        "settings": {
            "server_url": env.str("OIDC_SERVER_URL"),
            "scope": ["openid"],
            "oauth_pkce_enabled": True,
            "acr_values": env.str("OIDC_ACR_VALUES", "").split(),
        },
    }
    SOCIALACCOUNT_PROVIDERS["openid_connect"] = {"APPS": [_broker]}

LANGUAGE_CODE = "da"
LANGUAGES = [("da", "Dansk"), ("en", "English")]
LOCALE_PATHS = [BASE_DIR / "locale"]
TIME_ZONE = "Europe/Copenhagen"
USE_TZ = True

STATIC_URL = "static/"
STATICFILES_DIRS = [BASE_DIR / "static", ("fonts", font_source_sans_pro.font_directory)]
WHITENOISE_USE_FINDERS = True  # Saves every installation a collectstatic step.
MEDIA_ROOT = DATA_DIR / "files"  # No URL leads here: files are served by views that check access.

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"class": "logging.Formatter" if DEBUG else "config.logs.Impersonal"}},
    "handlers": {
        "stderr": {"class": "logging.StreamHandler", "level": "WARNING", "formatter": "plain"}
    },
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "fontTools": {"level": "ERROR"}},
}
