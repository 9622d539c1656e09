"""The explorer's web application. It serves one user on this machine, and never opens a file on request."""

import asyncio
import json
import socket
from collections.abc import Awaitable, Callable
from importlib.resources import files
from typing import Any

import uvicorn
import vl_convert
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from sojourn.errors import InputError, SojournError
from sojourn.files.json_text import to_json
from sojourn.report.explorer.answers import Explorer
from sojourn.report.explorer.layout import layout
from sojourn.report.page import render

LOOPBACK = "127.0.0.1"
MOST_BYTES = 16_384
MOST_WAITING = 8
_READING_TIME = 5.0  # seconds
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'unsafe-inline'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
Handler = Callable[[Request], Awaitable[Response]]


def _json(content: Any, status: int = 200) -> Response:
    return Response(to_json(content, indent=None), status, media_type="application/json")


def application(explorer: Explorer, port: int) -> Starlette:
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (LOOPBACK, "localhost")}
    turn, waiting = asyncio.Lock(), 0

    async def guard(request: Request, onward: Handler) -> Response:
        """Another site can send a browser here, under its own name or with its own origin."""
        host, origin = request.headers.get("host"), request.headers.get("origin")
        if host not in hosts or origin not in (None, f"http://{host}"):
            response = _json({"error": f"only the page at http://{LOOPBACK}:{port}/ may ask this server"}, 403)
        else:
            response = await onward(request)
        response.headers.update(_HEADERS)
        return response

    def fixed(path: str, content: str, kind: str) -> Route:
        async def handle(_: Request) -> Response:
            return Response(content, media_type=kind)

        return Route(path, handle)

    def computed(path: str, answer: Callable[[dict[str, float]], Any]) -> Route:
        async def handle(request: Request) -> Response:
            nonlocal waiting
            try:
                positions = explorer.positions(await _body(request))
            except InputError as error:
                raise HTTPException(400, str(error)) from None
            if waiting >= MOST_WAITING:
                raise HTTPException(429, "too many requests are waiting\nTry again in a moment.")
            waiting += 1
            try:
                async with turn:
                    return _json(await run_in_threadpool(answer, positions))
            except SojournError as error:
                raise HTTPException(422, str(error)) from None
            finally:
                waiting -= 1

        return Route(path, handle, methods=["POST"])

    async def refused(_: Request, error: Any) -> Response:
        known = isinstance(error, HTTPException)
        return _json(
            {"error": error.detail if known else "Sojourn failed unexpectedly"}, error.status_code if known else 500
        )

    script = files(__package__).joinpath("explorer.js").read_text("utf-8")
    routes = [
        fixed(
            "/",
            render(
                "explorer.html",
                title=explorer.setup.title,
                model=explorer.setup.model.name,
                controlled=bool(explorer.setup.interventions.actions),
            ),
            "text/html",
        ),
        fixed("/vega.js", vl_convert.javascript_bundle(), "text/javascript"),  # type: ignore[call-arg]
        fixed("/explorer.js", script, "text/javascript"),
        fixed("/api/layout", to_json(layout(explorer), indent=None), "application/json"),
        computed("/api/run", explorer.run),
        computed("/api/travel", explorer.travel),
        computed("/api/scenario", explorer.scenario),
    ]
    handlers = {HTTPException: refused, Exception: refused}
    return Starlette(
        routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)], exception_handlers=handlers
    )


async def _body(request: Request) -> Any:
    if request.headers.get("content-type", "").partition(";")[0].strip().lower() != "application/json":
        raise HTTPException(415, "the request is not marked as JSON\nSend Content-Type: application/json.")
    content = b""
    try:
        async with asyncio.timeout(_READING_TIME):
            async for part in request.stream():
                if len(content := content + part) > MOST_BYTES:
                    raise HTTPException(413, f"the request is larger than {MOST_BYTES:,} bytes")
        return json.loads(content)
    except (ValueError, RecursionError, TimeoutError, ClientDisconnect):
        raise HTTPException(400, 'the request is not whole, valid JSON\nSend {"sliders": {"NAME": NUMBER}}.') from None


def listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        raise InputError(
            f"cannot listen on port {port}: {error}", "Choose another with --port, or 0 for any."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms behind its headers
    return listener


def serve(explorer: Explorer, listener: socket.socket, ready: Callable[[str], None]) -> None:
    port = listener.getsockname()[1]
    options: dict[str, Any] = {"log_level": "error", "limit_concurrency": 64, "ws": "none", "proxy_headers": False}
    server = uvicorn.Server(uvicorn.Config(application(explorer, port), timeout_graceful_shutdown=2, **options))
    ready(f"http://{LOOPBACK}:{port}/")
    server.run([listener])
