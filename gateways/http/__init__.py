"""The control API. Importing this package loads no web framework, so the venue file can share its field types."""
