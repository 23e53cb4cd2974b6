import pytest

from tests.gateways.fix.stock import VERSIONS
from tests.gateways.fix.venue import open_venue  # noqa: F401


@pytest.fixture(params=VERSIONS)
def version(request):
    return request.param


@pytest.fixture
async def venue(open_venue):  # noqa: F811
    return await open_venue()
