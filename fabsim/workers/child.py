"""What runs in a worker process: it reads tasks from one pipe, and answers on another.

Each message is a pickle. The parent sends a `Setup`, and then packed tasks. For each task, this
process sends any signals for the clock, and then the packed outcome.
"""

import os
import pickle
import signal
import sys
import threading
from dataclasses import dataclass
from queue import SimpleQueue
from typing import IO

from fabsim.workers.clock import connect_clock
from fabsim.workers.packing import pack
from fabsim.workers.tasks import perform

# Messages begin after this line. Whatever Python printed as it started comes before it.
GREETING = b"fabsim worker ready\n"
STDIN = 0
STDOUT = 1
STDERR = 2


@dataclass(frozen=True)
class Setup:
    """The parent's first message: its `sys.path`, and whether tasks have a time limit."""

    import_path: list[str]
    is_timed: bool


def send(pipe: IO[bytes], message: object) -> None:
    """Writes one message, which `pickle.load` reads at the other end."""
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """Performs tasks until the parent kills this process, or is gone."""
    requests, replies = _take_pipes()
    try:
        replies.write(GREETING)
        replies.flush()
        setup: Setup = pickle.load(requests)
        if setup.is_timed:
            connect_clock(lambda clock_signal: send(replies, clock_signal))
        sys.path[:] = setup.import_path

        tasks: SimpleQueue[bytes] = SimpleQueue()
        threading.Thread(target=_receive, args=(requests, tasks), daemon=True).start()
        while True:
            outcome = perform(tasks.get())
            sys.stderr.flush()
            send(replies, pack(outcome))
    except (EOFError, OSError):  # the parent is gone
        _exit()


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Moves the pipes off standard input and output, where a policy could disturb them."""
    requests = os.fdopen(os.dup(STDIN), "rb")
    replies = os.fdopen(os.dup(STDOUT), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), STDIN)
    os.dup2(STDERR, STDOUT)
    sys.stdout = sys.stderr
    return requests, replies


def _receive(requests: IO[bytes], tasks: SimpleQueue[bytes]) -> None:
    """Passes tasks on, and ends this process when the pipe closes, even in the middle of a run.

    Every system closes the pipe when the parent ends, however it ends. So no orphan is left.
    """
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        _exit()


def _exit() -> None:
    """Ends this process at once and, except on Windows, any that a policy has started."""
    if sys.platform == "win32":
        os.kill(os.getpid(), signal.SIGTERM)
    else:
        os.killpg(os.getpid(), signal.SIGKILL)
