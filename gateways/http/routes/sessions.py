"""FIX sessions: their state, their recent messages, and the logons that were refused."""

from typing import Annotated, NamedTuple

from fastapi import Query

from exchange.units import Time
from exchange.values import Refusal
from gateways.fix.names import describe
from gateways.fix.views import RefusalView, SessionView
from gateways.http.bodies import SequenceNumbers
from gateways.http.routing import Routes, Venue

routes = Routes("/api", "sessions")


class Message(NamedTuple):
    """`at` is real time."""

    at: Time
    comp_id: str
    direction: str
    text: str
    decoded: str


def _session(venue: Venue, comp_id: str) -> SessionView:
    for session in venue.fix.sessions():
        if session.comp_id == comp_id:
            return session
    raise Refusal("unknown", f"There is no session {comp_id}")


@routes.get("/sessions")
async def list_sessions(venue: Venue) -> list[SessionView]:
    return list(venue.fix.sessions())


@routes.post("/sessions/{comp_id:path}/reset-sequence")
async def reset_sequence(venue: Venue, comp_id: str, numbers: SequenceNumbers | None = None) -> SessionView:
    """Set a session's sequence numbers, by default both to 1."""
    _session(venue, comp_id)
    numbers = numbers or SequenceNumbers(next_in=1, next_out=1)
    venue.fix.reset_sequence(comp_id, numbers.next_in, numbers.next_out)
    venue.bus.commit()
    return _session(venue, comp_id)


@routes.get("/messages")
async def list_messages(
    venue: Venue, comp_id: str | None = None, limit: Annotated[int, Query(ge=1, le=10_000)] = 100
) -> list[Message]:
    """The latest FIX messages of one session or of all, oldest first, with passwords masked."""
    if comp_id is not None:
        _session(venue, comp_id)
    messages = venue.fix.recent_messages(comp_id, limit)
    return [Message(m.at, m.comp_id, m.direction, m.text, describe(m.text)) for m in messages]


@routes.get("/refused-logons")
async def list_refused_logons(venue: Venue) -> list[RefusalView]:
    """Each with its cause, and the setting that would let it in."""
    return list(venue.fix.recent_refusals())
