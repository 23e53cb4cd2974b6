"""Errors that a user can put right. The command line prints them without a traceback."""


class OpenbellError(Exception):
    """`str()` says what is wrong and what to do."""


class FileError(OpenbellError):
    """A file cannot be read, or says something wrong. `str()` names it."""


class VenueError(OpenbellError):
    """The venue cannot start, or cannot go on."""
