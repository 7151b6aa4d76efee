"""Reading settings from the environment. A value that makes no sense stops the program, by name."""

import os
from urllib.parse import parse_qsl, quote, urlencode, urlsplit


def choice(name: str, default: str, *choices: str) -> str:
    word = os.environ.get(name, "").strip().lower() or default
    if word not in choices:
        raise SystemExit(f'{name}: "{word}" is not one of {", ".join(choices)}')
    return word


def number(name: str, default: int) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not (text.isascii() and text.isdigit() and 0 < int(text) <= 86_400):
        raise SystemExit(f'{name}: "{text}" is not a whole number from 1 to 86400')
    return int(text)


def address(name: str, *schemes: str) -> str:
    """It may hold a password, so a refusal does not repeat it."""
    url = os.environ.get(name, "").strip()
    try:
        parts = urlsplit(url)
        sound = parts.scheme in schemes and parts.port != 0 and bool(parts.netloc or parts.path)
    except ValueError:
        sound = False
    if url and not sound:
        raise SystemExit(f"{name} is not an address that starts with {' or '.join(f'{each}://' for each in schemes)}")
    return url


def redis_address(name: str) -> str:
    """With `rediss://`, the certificate and its name are checked unless the address says otherwise.

    Celery checks neither by default. Every client reads these options from the address, so they are spelt out there.
    """
    url = address(name, "redis", "rediss")
    if urlsplit(url).scheme != "rediss":
        return url
    options = dict(parse_qsl(urlsplit(url).query))
    # Celery takes a word that it does not know for "none".
    wanted = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    named = options.get("ssl_check_hostname", str(wanted != "none")).lower()
    if wanted not in ("required", "optional", "none") or named not in ("true", "false"):
        raise SystemExit(f"{name}: ssl_cert_reqs is required, optional or none, and ssl_check_hostname true or false")
    options |= {"ssl_cert_reqs": wanted, "ssl_check_hostname": named}
    return f"{url.partition('?')[0]}?{urlencode(options, safe='/', quote_via=quote)}"
