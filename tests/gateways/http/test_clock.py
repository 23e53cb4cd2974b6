import pytest


async def test_the_clock(api):
    clock = await api.get("/clock")
    assert (clock["now"], clock["speed"], clock["phase"]) == ("2016-06-15T10:00:00-04:00", 0, "regular")
    assert clock["timeline"][2] == {"phase": "regular", "start": "2016-06-15T09:30:00-04:00"}


@pytest.mark.parametrize(
    ("move", "now", "phase"),
    [
        ({"to": "16:00:00"}, "2016-06-15T16:00:00-04:00", "after_hours"),
        ({"to": "10:00"}, "2016-06-15T10:00:00-04:00", "regular"),
        ({"to": "2016-06-16T06:00:00"}, "2016-06-16T06:00:00-04:00", "order_entry"),
        ({"to": "2016-06-15T22:00:00Z"}, "2016-06-15T18:00:00-04:00", "closed"),
        ({"advance": 300}, "2016-06-15T10:05:00-04:00", "regular"),
        ({"advance": 0.29}, "2016-06-15T10:00:00.290000-04:00", "regular"),
    ],
)
async def test_a_move(api, move, now, phase):
    clock = await api.post("/clock", **move)
    assert (clock["now"], clock["phase"]) == (now, phase)


async def test_a_time_of_day_is_on_the_eastern_date(open_api):
    api = await open_api("21:00:00")  # the next day, in UTC
    assert (await api.post("/clock", to="23:00:00"))["now"] == "2016-06-15T23:00:00-04:00"


async def test_a_held_clock_can_be_set_to_the_time_that_it_shows(api):
    shown = (await api.post("/clock", advance=0.000_001_5))["now"]
    assert (await api.post("/clock", to=shown))["now"] == shown


async def test_the_speed(api):
    assert (await api.post("/clock", speed=60))["speed"] == 60
    assert (await api.post("/clock", speed=0))["speed"] == 0


@pytest.mark.parametrize(
    ("move", "status", "cause"),
    [
        ({"to": "09:59:59"}, 409, "never goes backwards"),
        ({"to": "noon"}, 422, 'to: expected a time such as 09:30:00 or 2016-06-15T09:30:00, got "noon"'),
        ({"to": "25:00:00"}, 422, "to: expected a time"),
        ({"advance": -1}, 422, "advance: expected at least 0, got -1"),
        ({"advance": 4_000_000_000}, 422, "The calendar ends"),
        ({"advance": 1, "to": "11:00"}, 422, "not both"),
        ({"speed": None}, 422, "expected to, advance or speed"),
        ({"sped": 1}, 422, 'sped: unknown key; did you mean "speed"?'),
        ({}, 422, "The body: required, but missing"),
    ],
)
async def test_a_refused_move_changes_nothing(api, move, status, cause):
    assert cause in await api.post("/clock", status, **move)
    assert (await api.get("/clock"))["now"] == "2016-06-15T10:00:00-04:00"


async def test_a_circuit_breaker_halts_for_fifteen_minutes_once(api):
    assert await api.post("/circuit-breaker", level=1) == {"level": 1, "until": "2016-06-15T10:15:00-04:00"}
    assert (await api.get("/symbols/AAA"))["halt_cause"] == "circuit_breaker"
    await api.post("/circuit-breaker", 409, level=1)
