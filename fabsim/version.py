"""The release. Raise it with any change to a result: stored runs are reused by it."""

__version__ = "0.2.0"
