import asyncio

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.gateways.fix.fuzzing import converse


@settings(max_examples=100)
@given(st.binary(min_size=300, max_size=600))
def test_no_conversation_crashes_the_gateway_or_draws_an_invalid_answer(data):
    asyncio.run(converse(data))
