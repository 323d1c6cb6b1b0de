"""Starting and killing a worker process, with nothing but the standard library."""

import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from fabsim.ownership import HOME

ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from fabsim.workers.child import serve; serve()"

Process = subprocess.Popen[bytes]


def import_path() -> list[str]:
    """Where this process finds its modules."""
    return [entry for entry in sys.path if isinstance(entry, str)]


def start_process() -> Process:
    """Starts a worker in a process group of its own, so that Ctrl-C reaches only its parent."""
    own_group: dict[str, Any]
    if sys.platform == "win32":
        own_group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    else:
        own_group = {"start_new_session": True}
    return subprocess.Popen(
        # -P keeps the working folder off the path.
        [sys.executable, "-P", "-c", PROGRAM, *_path_while_starting()],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | ONE_THREAD,
        **own_group,
    )


def kill_process(process: Process) -> None:
    """Kills a worker, and any process that a policy has started in it."""
    with suppress(OSError):  # they may all have ended
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def describe_exit(code: int) -> str:
    """A process's exit code in words: "SIGKILL", or "exit code 3"."""
    with suppress(ValueError):
        return signal.Signals(-code).name
    return f"exit code {code}"


def _path_while_starting() -> list[str]:
    """Our own path with the standard library first, so that a user's queue.py cannot hide it."""
    library = Path(os.__file__).parent
    standard = [
        entry
        for entry in import_path()
        if "site-packages" not in entry and Path(entry).is_relative_to(library)
    ]
    return [*standard, *import_path(), str(HOME)]
