import asyncio

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.gateways.fix.fuzzing import converse, scan


@settings(max_examples=50)
@given(st.binary(min_size=300, max_size=600))
def test_no_conversation_crashes_the_gateway_or_draws_an_invalid_answer(data):
    asyncio.run(converse(data))


@given(st.binary(max_size=60) | st.text("0123456789=|-.8FIX", max_size=60).map(str.encode))
def test_the_scanner_always_moves_on(data):
    scan(data)
