"""A Dask cluster.

Each Dask thread hands its task to a child process. So a run that hangs or crashes fails alone, as
it does locally, while Dask runs elsewhere the tasks of a worker that is lost.
"""

import logging
import multiprocessing
import threading
from collections import defaultdict
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError, wait
from contextlib import suppress
from itertools import islice
from queue import Empty, SimpleQueue
from time import monotonic
from typing import Any
from uuid import uuid4

from fabsim.errors import FabsimError, InputError
from fabsim.workers.fingerprint import product_digest
from fabsim.workers.tasks import Failure, Key, Pool, Task, pack
from fabsim.workers.worker import GLANCE, Worker

CONNECT_WITHIN = 10  # seconds
WAIT_FOR_WORKERS = 120  # seconds
COUNT_EVERY = 2  # seconds
IDLE_CHILD = 60  # seconds, after which a child whose sweep has vanished is ended


class ClusterPool(Pool):
    def __init__(self, address: str, time_limit: float) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. In the clone, run: pip install ".[cluster]"'
            ) from None
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we explain its faults
        self._address, self._time_limit, self._token = address, time_limit, uuid4().hex
        try:
            self._client: Any = Client(address, timeout=CONNECT_WITHIN, set_as_default=False)
        except ValueError as error:
            raise InputError(
                f'"{address}" is not an address like tcp://host:8786: {error}.'
            ) from None
        except OSError:
            raise FabsimError(
                f"No Dask scheduler answers at {address}. Check the address, or start one with "
                "`dask scheduler`."
            ) from None
        self._threads, self._counted, self._staffed = 0, -float(COUNT_EVERY), monotonic()

    def run(self, tasks: Iterable[tuple[Key, Task]]) -> Generator[tuple[Key, Any]]:
        tasks = iter(tasks)
        running: dict[Any, Key] = {}
        ended: SimpleQueue[Any] = SimpleQueue()
        while True:
            for key, task in islice(tasks, max(0, 2 * self._count_threads() + 1 - len(running))):
                arguments = pack(task), self._time_limit, self._token, product_digest()
                future = self._client.submit(relay, *arguments, pure=False)
                running[future] = key
                future.add_done_callback(ended.put)
            if not running:
                return
            with suppress(Empty):
                future = ended.get(timeout=GLANCE)
                yield running.pop(future), self._outcome(future)

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone, and its children end by themselves
            if self._client.status == "running":
                self._client.run(dismiss, self._token, on_error="ignore", callback_timeout=2)
        with suppress(Exception):
            self._client.close(timeout=2)

    def _outcome(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Failure("Every Dask worker that tried it died.")
        except (CancelledError, OSError):
            raise self._lost() from None
        except FabsimError:
            raise
        except Exception as error:
            raise FabsimError(
                f"The cluster cannot run fabsim ({error}). Install it for the scheduler and "
                "every worker."
            ) from None

    def _count_threads(self) -> int:
        if monotonic() - self._counted > COUNT_EVERY:
            try:
                self._threads = sum(self._client.nthreads().values())
            except Exception:
                raise self._lost() from None
            self._counted = monotonic()
            if self._threads:
                self._staffed = self._counted
            elif self._counted - self._staffed > WAIT_FOR_WORKERS:
                raise FabsimError(
                    f"The scheduler has had no workers for {WAIT_FOR_WORKERS} s. Start some with "
                    f"`dask worker {self._address}`."
                )
        return self._threads

    def _lost(self) -> FabsimError:
        return FabsimError(f"The Dask scheduler at {self._address} stopped answering.")


# The rest runs on the Dask workers. Each sweep has a child for each thread, and a timer to end it.
_children: dict[str, dict[int, Worker]] = defaultdict(dict)
_timers: dict[Worker, threading.Timer] = {}
_dismissed: set[str] = set()


def relay(packed: bytes, time_limit: float, token: str, version: str) -> Any:
    from distributed import get_worker

    if version != product_digest():
        raise FabsimError(
            f"A Dask worker has fabsim {product_digest()}, not {version}. Install the same one."
        )
    multiprocessing.current_process().daemon = False  # or it could have no child
    child = _children[token].setdefault(threading.get_ident(), Worker(time_limit))
    if timer := _timers.pop(child, None):
        timer.cancel()
        timer.join()
    child.submit(packed)
    host = get_worker()  # which closes if it loses its scheduler
    while not child.has_ended() and token not in _dismissed:
        if host.status.name in {"closing", "closed"}:
            break
        wait([child.future], GLANCE)
    outcome = child.outcome()
    timer = _timers[child] = threading.Timer(0 if token in _dismissed else IDLE_CHILD, child.stop)
    timer.daemon = True
    timer.start()
    return outcome


def dismiss(token: str) -> None:
    _dismissed.add(token)
    for child in _children.pop(token, {}).values():
        child.stop()
