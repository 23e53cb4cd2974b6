"""The venue file. docs/settings.md lists its keys."""

from openbell.settings.files import load_settings, shipped_venues
from openbell.settings.model import Settings

__all__ = ["Settings", "load_settings", "shipped_venues"]
