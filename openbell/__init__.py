"""Openbell, a US equities exchange simulator. Only the names exported here are public Python."""

__version__ = "0.1.0"
__all__ = ["__version__"]
