"""What runs on a Dask worker: each of its threads hands its task to a child process.

So a run that hangs or crashes fails alone, as it does locally. `client` is an id that a
`ClusterPool` makes up, so that pools which share a cluster share no child.
"""

import threading
from collections import defaultdict
from concurrent.futures import wait
from typing import Any

from fabsim.errors import FabsimError
from fabsim.workers.fingerprint import product_digest
from fabsim.workers.worker import POLL_SECONDS, Worker

IDLE_SECONDS = 60  # after which a child whose client has vanished is ended

_children: dict[str, dict[int, Worker]] = defaultdict(dict)  # by client, and then by thread
_idle_timers: dict[Worker, threading.Timer] = {}
_dismissed: set[str] = set()


def relay(packed: bytes, time_limit: float, client: str, version: str) -> Any:
    """Runs a packed task in this thread's child, and returns its result or its Failure.

    Args:
        packed: The task.
        time_limit: The seconds after which it fails.
        client: The id of the pool that sent it.
        version: The client's fabsim, which this worker must have too.
    """
    if version != product_digest():
        raise FabsimError(
            f"A Dask worker has fabsim {product_digest()}, not {version}. Install the same one."
        )
    child = _children[client].setdefault(threading.get_ident(), Worker(time_limit))
    _cancel_idle_timer(child)
    child.submit(packed)
    while not (child.has_ended() or client in _dismissed or _host_is_closing()):
        wait([child.reply], POLL_SECONDS)
    outcome = child.outcome()
    if client in _dismissed:
        child.stop()
    else:
        _start_idle_timer(child)
    return outcome


def dismiss(client: str) -> None:
    """Ends all of a client's children on this Dask worker."""
    _dismissed.add(client)
    for child in list(_children.pop(client, {}).values()):
        _cancel_idle_timer(child)
        child.stop()


def _host_is_closing() -> bool:
    """A Dask worker closes when it loses its scheduler."""
    from distributed import get_worker

    return get_worker().status.name in {"closing", "closed"}


def _start_idle_timer(child: Worker) -> None:
    timer = threading.Timer(IDLE_SECONDS, child.stop)
    timer.daemon = True
    timer.start()
    _idle_timers[child] = timer


def _cancel_idle_timer(child: Worker) -> None:
    if timer := _idle_timers.pop(child, None):
        timer.cancel()
        timer.join()
