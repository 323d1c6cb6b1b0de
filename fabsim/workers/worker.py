"""One worker process, which can be timed, killed and replaced without harm to any other run."""

import pickle
import threading
from concurrent.futures import Future
from contextlib import suppress
from math import inf
from subprocess import TimeoutExpired
from typing import IO, Any

from fabsim.workers.child import GREETING, Setup, send
from fabsim.workers.clock import Clock, Signal
from fabsim.workers.packing import unpack
from fabsim.workers.process import Process, describe_exit, import_path, kill_process, start_process
from fabsim.workers.tasks import Failure

POLL_SECONDS = 0.2  # between looks at the time limit
EXIT_SECONDS = 5  # for a process that has closed its pipe to finish dying


class Worker:
    """Runs one task at a time, in a process that it starts when it needs one.

    The time limit, in seconds, counts neither the start of that process nor compiling.

    Attributes:
        reply: Comes to hold the current task's packed outcome, or None if the process died.
    """

    reply: Future[bytes | None]

    def __init__(self, time_limit: float = inf) -> None:
        self._time_limit = time_limit
        self._process: Process | None = None
        self._clock = Clock()
        self._stopping = threading.Lock()  # on Dask, several threads may call `stop`

    def submit(self, packed: bytes) -> None:
        """Begins a packed task, and returns at once."""
        setup = None
        if self._process is None or self._process.poll() is not None:
            self.stop()  # if it died while idle, that is no fault of this task
            self._process = start_process()
            setup = Setup(import_path(), is_timed=self._time_limit < inf)
        self._clock = Clock()
        self.reply = Future()
        arguments = (self._process, setup, packed, self._clock, self.reply)
        threading.Thread(target=_exchange, args=arguments, daemon=True).start()

    def has_ended(self) -> bool:
        """Whether the task has given a result, lost its process or passed the time limit."""
        process = self._process
        if self.reply.done() or process is None or process.poll() is not None:
            return True
        return self._clock.seconds() > self._time_limit

    def outcome(self) -> Any:
        """The task's result or Failure. A task that is still running is stopped."""
        process = self._process
        if self.reply.done() and (packed := self.reply.result()):
            return unpack(packed)
        if process and (self.reply.done() or process.poll() is not None):
            with suppress(TimeoutExpired):
                process.wait(EXIT_SECONDS)
            self.stop()
            return Failure(
                f"Its worker process died with {describe_exit(process.returncode)}: it crashed, "
                "ran out of memory or was killed."
            )
        self.stop()
        return Failure(f"It passed the time limit of {self._time_limit:g} s.")

    def stop(self) -> None:
        """Kills the process, if there is one. The next task starts another."""
        with self._stopping:
            process = self._process
            if process is None:
                return
            kill_process(process)
            self._process = None
            for pipe in _pipes(process):
                with suppress(OSError):
                    pipe.close()


def _exchange(
    process: Process, setup: Setup | None, packed: bytes, clock: Clock, reply: Future[bytes | None]
) -> None:
    """Sends one task and waits for its outcome. A new process is sent its `setup` first."""
    requests, replies = _pipes(process)
    try:
        if setup:
            _await_greeting(replies)
            send(requests, setup)
        send(requests, packed)
        message = pickle.load(replies)
        while isinstance(message, Signal):
            clock.receive(message)
            message = pickle.load(replies)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):  # a pipe broke or was closed
        message = None
    reply.set_result(message)


def _await_greeting(replies: IO[bytes]) -> None:
    for line in replies:
        if line.endswith(GREETING):
            return


def _pipes(process: Process) -> tuple[IO[bytes], IO[bytes]]:
    assert process.stdin and process.stdout
    return process.stdin, process.stdout
