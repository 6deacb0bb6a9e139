"""The routes of the station's web server."""

import time
from dataclasses import asdict
from pathlib import Path
from typing import Literal

import structlog
from aiohttp import WSCloseCode, web
from pydantic import BaseModel, ValidationError

from daemon.messages.envelope import Name
from daemon.messages.inbound import Action
from station.commands import Answer
from station.desk import Desk
from station.ward import Bed
from station.web import guard
from station.web.feed import Feed
from station.web.login import Login

MAX_PAGES = 32
MAX_REQUEST_BYTES = 4096

_STATIC = Path(__file__).parent / "static"
_OwnAction = Literal["silence", "remove"]

log = structlog.get_logger()


class Order(BaseModel):
    bed: Name
    action: Action | _OwnAction
    alarm: Name | None = None


def make_app(desk: Desk, login: Login | None) -> web.Application:
    app = web.Application(middlewares=[guard.own_origin_only], client_max_size=MAX_REQUEST_BYTES)
    if login:
        login.install(app)
    else:
        app.middlewares.append(guard.loopback_names_only)
    routes = _Routes(desk)
    app.router.add_get("/", routes.page)
    app.router.add_get("/feed", routes.feed)
    app.router.add_post("/orders", routes.order)
    app.router.add_static("/static", _STATIC)
    app.on_response_prepare.append(guard.add_headers)
    app.on_shutdown.append(routes.close)
    return app


class _Routes:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._sockets: set[web.WebSocketResponse] = set()

    async def page(self, _: web.Request) -> web.StreamResponse:
        return web.FileResponse(_STATIC / "index.html")

    async def feed(self, request: web.Request) -> web.StreamResponse:
        if len(self._sockets) >= MAX_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MAX_PAGES} pages are open already.")
        socket = web.WebSocketResponse(timeout=1, max_msg_size=MAX_REQUEST_BYTES, compress=False)
        await socket.prepare(request)
        self._sockets.add(socket)
        log.info("page opened", address=request.remote, pages=len(self._sockets))
        try:
            await Feed(self._desk, socket).run()
        finally:
            self._sockets.discard(socket)
            log.info("page closed", address=request.remote, pages=len(self._sockets))
        return socket

    async def order(self, request: web.Request) -> web.StreamResponse:
        try:
            order = Order.model_validate_json(await request.read())
        except ValidationError:
            raise web.HTTPBadRequest(text="Give a bed and an action, as JSON.") from None
        answer = await self._carry_out(order, f"station page at {request.remote}")
        log.info("order", **order.model_dump(), address=request.remote, answer=repr(answer.text))
        self._desk.announce()
        return web.json_response(asdict(answer))

    async def close(self, _: web.Application) -> None:
        for socket in list(self._sockets):
            await socket.close(code=WSCloseCode.GOING_AWAY, drain=False)

    async def _carry_out(self, order: Order, by: str) -> Answer:
        bed = self._desk.ward.find(order.bed)
        if bed is None:
            return Answer(False, "This station has no such bed.")
        if order.action == "silence" or order.action == "remove":
            return _set_aside(bed, order.action)
        return await self._desk.commands.send(bed, order.action, order.alarm, by)


def _set_aside(bed: Bed, action: _OwnAction) -> Answer:
    if not bed.gone(time.monotonic()):
        return Answer(False, "Only a bed that is lost or stopped can be silenced or removed.")
    if action == "remove":
        bed.removed = True
        return Answer(True, "Removed. It will be listed again when its box is heard.")
    bed.silenced = True
    return Answer(True, "Silenced at this station until the box is heard again.")
