"""One password for all visitors."""

import secrets
from pathlib import Path

from bokeh.server.auth_provider import AuthProvider
from tornado.template import Template
from tornado.web import Finish, RequestHandler


def guarded_by(password: str, prefix: str) -> AuthProvider:
    """Panel's own login leaves the path, trims the password, and fetches a logo from elsewhere."""
    name, key = f"anova-explorer-{secrets.token_hex(3)}", secrets.token_hex(32)
    form = Template(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))

    def home(query: str) -> str:
        return f"{prefix}/" + (f"?{query}" if query else "")

    class Login(RequestHandler):
        def get(self) -> None:
            self.write(form.generate(wrong=False))

        def post(self) -> None:
            typed = self.get_body_argument("password", "", strip=False)
            if not secrets.compare_digest(typed.encode(), password.encode()):
                self.write(form.generate(wrong=True))
                return
            secure = (
                {"secure": True}
                if self.request.headers.get("Origin", "").startswith("https:")
                else {}
            )
            self.set_cookie(name, key, path=f"{prefix}/", httponly=True, samesite="Lax", **secure)  # type: ignore[arg-type]
            self.redirect(home(self.get_query_argument("next", "").partition("?")[2]))

    # A coroutine, since Bokeh may run a plain function in a thread, which cannot send an answer.
    async def user(handler: RequestHandler) -> str | None:
        if secrets.compare_digest(handler.get_cookie(name, "").encode(), key.encode()):
            return "visitor"
        if handler.request.path == prefix:  # Panel would lead to ./login, outside the prefix
            handler.redirect(home(handler.request.query))
            raise Finish
        return None

    class Provider(AuthProvider):
        get_user_async = staticmethod(user)
        login_url, login_handler = "/login", Login

    return Provider()
