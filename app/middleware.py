"""The middleware around every route: access, safe headers, the request log and the last resort."""

import logging
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.access import Access
from app.replies import error_reply
from workers.errors import ServiceError
from workers.logs import log, log_exception

_SAFE_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
}


class AccessMiddleware:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app = app
        self._access = access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, status = time.monotonic(), 0
        method, path = scope["method"], scope["path"]

        async def guarded_send(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in _SAFE_HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        try:
            if path.startswith("/v1"):
                scope["owner"] = self._access.owner(method, Headers(scope=scope))
            await self._app(scope, receive, guarded_send)
        except Exception as error:
            if not isinstance(error, ServiceError):
                log_exception("request raised an exception", method=method, path=path[:200])
                error = ServiceError("internal_error", "A fault in tuplewise; the log has details")
            if not status:
                await error_reply(error)(scope, receive, guarded_send)
        # No query and no headers: that is where a secret would be.
        level = logging.DEBUG if method == "GET" and status < 400 else logging.INFO
        seconds = round(time.monotonic() - started, 4)
        log("request", level, method=method, path=path[:200], status=status, seconds=seconds)
