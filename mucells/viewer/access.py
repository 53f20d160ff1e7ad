"""Keep other web sites, and strangers on the network, from driving the viewer."""

import ipaddress
import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send


class AccessGuard:
    """Stands before the app, and lets in only requests that the user's own page makes.

    On loopback, the address in the browser must be this computer's. A site that points its own
    name at 127.0.0.1 fails that. Any port will do, since a tunnel may change it.

    Beyond loopback the computer may have any name, so the `token` is asked for in its place.
    """

    def __init__(self, app: ASGIApp, host: str, address: str, port: int) -> None:
        """`host` is what the user asked to listen on, and `address` what that came to."""
        self._app, self._own_names = app, {"localhost", host.lower()}
        self._cookie = f"mucells-token-{port}"  # browsers share cookies between ports
        self.token = None if _is_loopback(address) else secrets.token_hex(16)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        elif not (objection := self._objection(HTTPConnection(scope))):
            await self._app(scope, receive, self._with_headers(send))
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})
        else:
            await PlainTextResponse(objection, status_code=403)(scope, receive, send)

    def _objection(self, request: HTTPConnection) -> str | None:
        host = request.headers.get("host", "").lower()
        name = re.sub(r":\d+$", "", host)
        origin = request.headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return "The viewer does not answer pages of other sites."
        if self.token:
            given = request.query_params.get("token", ""), request.cookies.get(self._cookie, "")
            if not any(secrets.compare_digest(g.encode(), self.token.encode()) for g in given):
                return "Open the whole address that `mucells view` printed, with its token."
        elif name not in self._own_names and not _is_loopback(name):
            return (
                "The viewer answers only as localhost or 127.0.0.1. To reach it by another name, "
                "start it with --host 0.0.0.0 and use the token that it prints."
            )
        return None

    def _with_headers(self, send: Send) -> Send:
        async def send_on(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                # Inside another site's frame, the page could be given that site's clicks.
                headers.append("content-security-policy", "frame-ancestors 'self'")
                if self.token:
                    cookie = f"{self._cookie}={self.token}; Path=/; HttpOnly; SameSite=Strict"
                    headers.append("set-cookie", cookie)
            await send(message)

        return send_on


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address.strip("[]")).is_loopback
    except ValueError:
        return False
