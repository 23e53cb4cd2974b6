from tests.gateways.fix.venue import open_venue  # noqa: F401
from tests.interop.quickfix_client import quickfix  # noqa: F401
