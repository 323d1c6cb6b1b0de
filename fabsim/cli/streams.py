"""Standard output and error that cannot stop a command halfway.

When the reader of a pipe leaves, as in `fabsim compare fab --out results | head -1`, the command
still finishes its work and writes its files. What it prints from then on is dropped.
"""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

READER_HAS_LEFT = {errno.EPIPE, errno.EINVAL, errno.ECONNRESET}  # Windows gives EINVAL


class _Output(io.FileIO):
    """A file descriptor that leads to the null device after its first failure to write."""

    failure: OSError | None = None

    def write(self, content: Any, /) -> int:
        try:
            return super().write(content)
        except OSError as error:
            if error.errno not in READER_HAS_LEFT:
                self.failure = error
            null = os.open(os.devnull, os.O_WRONLY)
            os.dup2(null, self.fileno())
            os.close(null)
            return super().write(content)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Guards both streams for good. Exits with 1 if output was lost, as to a full disk."""
    sys.stdout, output = _guarded(sys.stdout)
    sys.stderr, _ = _guarded(sys.stderr)
    try:
        yield
    finally:
        if output is not None:
            sys.stdout.flush()
            if output.failure:
                sys.exit(f"Error: cannot write to standard output: {output.failure.strerror}.")


def _guarded(stream: TextIO) -> tuple[TextIO, _Output | None]:
    """The stream to use instead, and its descriptor if it is a pipe or a file."""
    if not isinstance(stream, io.TextIOWrapper):
        return stream, None
    stream.reconfigure(errors="replace")  # its encoding may lack a letter of a user's name
    if stream.isatty():
        return stream, None
    try:
        output = _Output(stream.fileno(), "w", closefd=False)
    except OSError:  # a program that calls main() may have put a stream in memory here
        return stream, None
    guarded = io.TextIOWrapper(
        io.BufferedWriter(output), stream.encoding, stream.errors, line_buffering=True
    )
    return guarded, output
