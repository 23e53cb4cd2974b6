"""A log of entries of any size, in a JetStream stream of its own.

Every message is published with the stream's expected last sequence. That one rule makes a repeated publish harmless,
and stops an old writer as soon as a new one has written. An entry is cut into parts that fit a message, and counts
only once its last part is there. Its position is the sequence of that part.
"""

import asyncio
import json
import secrets
import struct
import time
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress
from typing import Final, NamedTuple

import nats.errors
from nats.aio.msg import Msg
from nats.js.api import AckPolicy, ConsumerConfig, DeliverPolicy, StorageType, StreamConfig, StreamState
from nats.js.errors import APIError, NoStreamResponseError, NotFoundError

from exchange.units import SECOND, Time
from gateways.nats.link import PASSING_ERRORS, REQUEST_SECONDS, ClusterError, Link

_LABEL: Final = struct.Struct("!QQIIqq")
_PART_BYTES: Final = 128 * 1024
_HEADER_BYTES: Final = 256  # NATS counts a message's headers in max_payload
_PULL_MESSAGES: Final = 64  # with the size of a part, this keeps a reader far below the server's max_pending
_PULL: Final = json.dumps({"batch": _PULL_MESSAGES, "expires": SECOND}).encode()
_WRONG_SEQUENCE: Final = (10071, 10164)  # JetStream's error codes
_AFRESH: Final = "Restore its storage, or empty it and start every process afresh"


class Label(NamedTuple):
    """What each message starts with."""

    sequence: int
    writer: int
    part: int
    parts: int
    at: Time  # the exchange time at the entry's end
    written_at: Time  # real time


class Superseded(ClusterError):
    """Another process has written to the log."""

    def __init__(self, name: str, by: bytes) -> None:
        super().__init__(f"Another process has taken over as {name}, and nothing of this one's went out")
        self.by = by  # the start of what it wrote


class Log:
    def __init__(self, link: Link, name: str, keep_seconds: float = 0) -> None:
        """With `keep_seconds`, NATS drops older entries, and readers do without them."""
        self.position = 0  # of the last message that this process wrote
        self.last_entry = 0  # and of its last whole entry
        self.is_writing = False
        self._link = link
        self._stream = f"openbell-{name}"
        self._subject = f"openbell.log.{name}"
        self._keep_seconds = keep_seconds
        self._writer = secrets.randbits(64)

    async def create(self) -> None:
        """An existing stream keeps its settings, such as the replicas that an operator gave it."""
        streams = self._link.streams
        config = StreamConfig(self._stream, subjects=[self._subject], storage=StorageType.FILE)
        try:
            try:
                info = await self._link.patiently(lambda: streams.stream_info(self._stream))
            except NotFoundError:
                info = await self._link.patiently(lambda: streams.add_stream(config))
            if self._keep_seconds and info.config.max_age != self._keep_seconds:
                await self._link.patiently(lambda: streams.update_stream(info.config, max_age=self._keep_seconds))
        except APIError as error:
            raise ClusterError(f"NATS refuses the stream {self._stream}: {error.description}") from None

    # Writing

    async def claim(self, entry: bytes = b"") -> None:
        """Become the only writer."""
        while True:
            self.position = await self.last_position()
            with suppress(Superseded):
                await self.append(entry, await self.time_at(self.position))
                return

    async def append(self, data: bytes, at: Time = 0) -> int:
        """Returns the entry's position once NATS has stored it, however long that takes. Raises Superseded."""
        size = min(_PART_BYTES, self._link.client.max_payload - _HEADER_BYTES - _LABEL.size)
        starts, now = range(0, len(data) or 1, size), time.time_ns()
        self.is_writing = True
        try:
            for part, start in enumerate(starts):
                label = _LABEL.pack(self.position + 1, self._writer, part, len(starts), at, now)
                await self._publish(label + data[start : start + size])
                self.position += 1
        finally:
            self.is_writing = False
        self.last_entry = self.position
        return self.position

    async def _publish(self, message: bytes) -> None:
        async def attempt() -> None:
            headers = {"Nats-Expected-Last-Sequence": str(self.position)}
            try:
                await self._link.streams.publish(self._subject, message, headers=headers)
            except NoStreamResponseError:
                await self._state()
                raise

        try:
            await self._link.patiently(attempt)
        except APIError as error:
            if error.err_code not in _WRONG_SEQUENCE:
                raise ClusterError(f"NATS refuses to store in {self._stream}: {error.description}") from None
            # An earlier attempt may have been stored, and only its acknowledgement lost.
            if await self._message_at(self.position + 1) != message:
                is_lost = (await self._state()).last_seq < self.position
                raise self._lost() if is_lost else await self._superseded() from None

    async def check(self) -> None:
        """Raises ClusterError unless this process is still the writer."""
        known = self.position
        last = (await self._state()).last_seq
        if last < known:
            raise self._lost()
        if last > self.position and not self.is_writing:
            raise await self._superseded()

    async def trim(self, position: int) -> None:
        """Drop the entries up to and including this one."""
        if position:  # some servers take a purge up to sequence 1 for one of the whole stream
            await self._link.patiently(lambda: self._link.streams.purge_stream(self._stream, seq=position + 1))

    # Reading

    async def last_position(self) -> int:
        return (await self._state()).last_seq

    async def count_bytes(self) -> int:
        return (await self._state()).bytes

    async def time_at(self, position: int) -> Time:
        label = await self._label_at(position)
        return label.at if label else 0

    async def position_before(self, is_late_enough: Callable[[Label], bool]) -> int:
        """From where to read, to start at the first entry that is late enough."""
        state = await self._state()
        low, high = max(state.first_seq, 1), state.last_seq + 1
        while low < high:
            middle = (low + high) // 2
            label = await self._label_at(middle)
            low, high = (low, middle) if label and is_late_enough(label) else (middle + 1, high)
        return low - 1

    async def read(self, after: int | None, until: int | None = None) -> AsyncGenerator[tuple[int, bytes]]:
        """Each whole entry once and in order, with its position, by default for ever. None reads all that is kept."""
        parts: list[bytes] = []
        while after is None or until is None or after < until:
            state = await self._state()
            kept_after = max(state.first_seq - 1, 0)
            if after is None or (after < kept_after and self._keep_seconds):
                after, parts = kept_after, []
                continue
            if not kept_after <= after <= state.last_seq:
                raise self._lost()
            async with aclosing(self._messages(after + 1)) as messages:
                async for message in messages:
                    sequence, _, part, count, _, _ = _LABEL.unpack_from(message)
                    if sequence != after + 1:
                        break
                    after = sequence
                    if part != len(parts):  # a writer died in mid-entry, or the entry's start is trimmed
                        parts = []
                    if part == len(parts):
                        parts.append(message[_LABEL.size :])
                    if len(parts) == count:
                        entry, parts = b"".join(parts), []
                        yield sequence, entry
                    if sequence == until:
                        return

    async def _messages(self, first: int) -> AsyncGenerator[bytes]:
        """From a consumer that needs no acknowledgements. At any doubt it ends, and the caller makes another."""
        link, client = self._link, self._link.client
        arrived: asyncio.Queue[Msg | None] = asyncio.Queue()

        def give_up() -> None:
            arrived.put_nowait(None)

        config = ConsumerConfig(
            deliver_policy=DeliverPolicy.BY_START_SEQUENCE,
            opt_start_seq=first,
            ack_policy=AckPolicy.NONE,
            inactive_threshold=5 * REQUEST_SECONDS,
            mem_storage=True,
            num_replicas=1,
        )
        subscription = await client.subscribe(client.new_inbox(), cb=arrived.put)
        link.on_reconnect.add(give_up)
        try:
            consumer = await link.patiently(lambda: link.streams.add_consumer(self._stream, config))
            pull, due = f"$JS.API.CONSUMER.MSG.NEXT.{self._stream}.{consumer.name}", 0
            while True:
                if not due:
                    due = _PULL_MESSAGES
                    await client.publish(pull, _PULL, subscription.subject)
                async with asyncio.timeout(2 * REQUEST_SECONDS):
                    message = await arrived.get()
                if message is not None and message.data:
                    due -= 1
                    yield message.data
                elif message is not None and (message.headers or {}).get("Status") == "408":  # the pull expired
                    due = 0
                else:
                    return
        except (*PASSING_ERRORS, NotFoundError):
            return
        finally:
            link.on_reconnect.discard(give_up)
            with suppress(nats.errors.Error):
                await subscription.unsubscribe()

    async def _state(self) -> StreamState:
        try:
            return (await self._link.patiently(lambda: self._link.streams.stream_info(self._stream))).state
        except NotFoundError:
            raise ClusterError(f"NATS no longer has the stream {self._stream}. {_AFRESH}") from None

    async def _message_at(self, sequence: int) -> bytes | None:
        try:
            return (await self._link.patiently(lambda: self._link.streams.get_msg(self._stream, sequence))).data
        except NotFoundError:
            return None

    async def _label_at(self, sequence: int) -> Label | None:
        message = await self._message_at(sequence) if sequence else None
        return Label(*_LABEL.unpack_from(message)) if message else None

    def _lost(self) -> ClusterError:
        return ClusterError(f"NATS has lost messages of the stream {self._stream}, as a power cut can do. {_AFRESH}")

    async def _superseded(self) -> Superseded:
        return Superseded(self._link.name, (await self._message_at(self.position + 1) or b"")[_LABEL.size :])
