"""The test kit. docs/testing.md is its guide.

What runs in the user's process imports neither `exchange` nor `gateways`, since the user's project may have packages
of those names. The venues run in a child process, which is `host.py` and what it imports.
"""
