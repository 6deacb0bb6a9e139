"""The ward's password, and the cookie that a browser gets for it."""

import hmac
import secrets
import time
from collections import deque
from pathlib import Path

import structlog
from aiohttp import hdrs, web
from aiohttp.typedefs import Handler

MAX_FAILURES_PER_ADDRESS = 5  # in a minute
MAX_FAILURES = 100

_FORM = Path(__file__).parent / "static" / "login.html"
_PUBLIC = ("/login", "/static/css/base.css", "/static/css/login.css", "/static/icon.svg")
_COOKIE_S = 400 * 86_400  # the most that browsers allow

log = structlog.get_logger()


class Login:
    """A cookie outlasts restarts, so that a wall screen comes back by itself.

    Changing the password ends every cookie.
    """

    def __init__(self, password: str, station: str, secret: bytes) -> None:
        self._secret = secret
        self._key = self._derive(password)
        self._cookie = f"cortexd-{station}"  # a host's cookies are shared by all its ports
        self._failures: deque[tuple[float, str | None]] = deque(maxlen=MAX_FAILURES)

    def install(self, app: web.Application) -> None:
        @web.middleware
        async def signed_in_only(request: web.Request, handler: Handler) -> web.StreamResponse:
            if request.path in _PUBLIC or self._signed_in(request):
                return await handler(request)
            return _form(401)

        app.middlewares.append(signed_in_only)
        app.router.add_post("/login", self._sign_in)
        app.router.add_get("/login", _go_home)

    async def _sign_in(self, request: web.Request) -> web.StreamResponse:
        password = await _password_in(request)
        if self._locked_out(request.remote):
            return _form(429, "Too many wrong passwords. Try again in a minute.")
        if not hmac.compare_digest(self._derive(password), self._key):
            self._failures.append((time.monotonic(), request.remote))
            log.warning("wrong password", address=request.remote)
            return _form(401, "That is not the password.")
        response = await _go_home(request)
        response.set_cookie(
            self._cookie,
            self._token(secrets.token_hex(16)),
            max_age=_COOKIE_S,
            httponly=True,
            samesite="Strict",
            secure=request.headers[hdrs.ORIGIN].startswith("https:"),
        )
        return response

    def _signed_in(self, request: web.Request) -> bool:
        token = request.cookies.get(self._cookie, "")
        return token.isascii() and hmac.compare_digest(token, self._token(token.partition(".")[0]))

    def _locked_out(self, address: str | None) -> bool:
        recent = [who for when_s, who in self._failures if time.monotonic() - when_s < 60]
        return len(recent) >= MAX_FAILURES or recent.count(address) >= MAX_FAILURES_PER_ADDRESS

    def _derive(self, password: str) -> bytes:
        return hmac.digest(self._secret, password.encode(errors="replace"), "sha256")

    def _token(self, nonce: str) -> str:
        return f"{nonce}.{hmac.digest(self._key, nonce.encode(), 'sha256').hex()}"


async def _password_in(request: web.Request) -> str:
    try:
        return str((await request.post()).get("password", ""))
    except (ValueError, LookupError):  # not a form, or in no known encoding
        return ""


async def _go_home(_: web.Request) -> web.Response:
    return web.Response(status=303, headers={hdrs.LOCATION: "./"})


def _form(status: int, complaint: str = "") -> web.Response:
    page = _FORM.read_text(encoding="utf-8").replace("<!-- complaint -->", complaint)
    return web.Response(status=status, text=page, content_type="text/html")
