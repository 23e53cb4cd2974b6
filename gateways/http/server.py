"""uvicorn's HTTP protocol on the venue's own loop.

uvicorn's Server would take over the signals, and poll ten times a second to learn when to stop.
"""

import asyncio
from typing import Final

from starlette.types import ASGIApp
from uvicorn import Config
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState

_GRACE_SECONDS: Final = 1
_INBOUND_FRAME_BYTES: Final = 4096  # a subscriber has nothing to say


class HttpServer:
    def __init__(self, app: ASGIApp) -> None:
        self._config = Config(
            app,
            http=H11Protocol,
            ws="websockets-sansio",
            ws_max_size=_INBOUND_FRAME_BYTES,
            ws_per_message_deflate=False,  # it would run on the market's loop, once for each subscriber
            interface="asgi3",
            log_config=None,
            proxy_headers=False,
        )
        self._config.load()
        self._state = ServerState()
        self._listener: asyncio.Server | None = None

    async def start(self, host: str, port: int) -> int:
        """Listen, and return the port. Raises OSError."""
        loop = asyncio.get_running_loop()
        self._listener = await loop.create_server(lambda: H11Protocol(self._config, self._state, {}), host, port)
        return int(self._listener.sockets[0].getsockname()[1])

    async def stop(self) -> None:
        """Requests under way get a moment to finish."""
        if self._listener is not None:
            self._listener.close()
        for connection in list(self._state.connections):
            connection.shutdown()
        await self._requests_done()
        for connection in list(self._state.connections):
            connection.transport.abort()
        await self._requests_done()
        for task in list(self._state.tasks):
            task.cancel()

    async def _requests_done(self) -> None:
        if self._state.tasks:
            await asyncio.wait(self._state.tasks, timeout=_GRACE_SECONDS)
