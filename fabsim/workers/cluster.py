"""Running tasks on a Dask cluster, which gives the tasks of a lost worker to another."""

import logging
import sys
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from math import inf
from time import monotonic, sleep
from typing import Any
from uuid import uuid4

from fabsim.errors import FabsimError, InputError
from fabsim.workers.fingerprint import product_digest
from fabsim.workers.packing import pack
from fabsim.workers.relay import dismiss, relay
from fabsim.workers.tasks import Failure, Key, Pool, Task

# In seconds:
CONNECT_WITHIN = 10
CLOSE_WITHIN = 2
WAIT_FOR_WORKERS = 120
COUNT_EVERY = 2
POLL_EVERY = 0.01

TASKS_PER_THREAD = 2  # one that runs, and one that is ready to


class ClusterPool(Pool):
    """Runs tasks through the scheduler at `address`. A task fails after `time_limit` seconds."""

    def __init__(self, address: str, time_limit: float) -> None:
        self._address = address
        self._time_limit = time_limit
        self._id = uuid4().hex
        self._client = _connect(address)
        self._threads = 0
        self._counted_at = -inf
        self._no_workers_since: float | None = None

    def run(self, tasks: Iterable[tuple[Key, Task]]) -> Generator[tuple[Key, Any]]:
        """Yields each task's key with its result or its Failure, in the order in which they end."""
        waiting = iter(tasks)
        running: dict[Any, Key] = {}  # by Dask's future
        while True:
            self._count_threads()
            room = max(1, TASKS_PER_THREAD * self._threads) - len(running)
            for key, task in islice(waiting, max(0, room)):
                running[self._submit(task)] = key
            if not running:
                return
            self._check_for_workers()
            # Dask's callbacks would print tracebacks if they came as Python exits, after Ctrl-C.
            ended = [future for future in running if future.done()]
            for future in ended:
                yield running.pop(future), self._outcome(future)
            if not ended:
                sleep(POLL_EVERY)

    def close(self) -> None:
        """Ends this pool's processes on the cluster, and disconnects."""
        with suppress(Exception):  # the cluster may be gone, and then they end by themselves
            if self._client.status == "running":
                self._client.run(
                    dismiss, self._id, on_error="ignore", callback_timeout=CLOSE_WITHIN
                )
        with suppress(Exception):
            self._client.close(timeout=CLOSE_WITHIN)

    def _submit(self, task: Task) -> Any:
        arguments = (pack(task), self._time_limit, self._id, product_digest())
        return self._client.submit(relay, *arguments, pure=False)

    def _outcome(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Failure("Every Dask worker that tried it died.")
        except (CancelledError, OSError):
            raise self._scheduler_lost() from None
        except FabsimError:
            raise
        except Exception as error:
            raise FabsimError(
                f"The cluster cannot run fabsim ({error}). Install it for the scheduler and "
                "every worker."
            ) from None

    def _count_threads(self) -> None:
        if monotonic() - self._counted_at < COUNT_EVERY:
            return
        try:
            self._threads = sum(self._client.nthreads().values())
        except Exception:
            raise self._scheduler_lost() from None
        self._counted_at = monotonic()

    def _check_for_workers(self) -> None:
        """Says so as soon as the cluster has no workers, and gives up if none comes."""
        advice = f"Start some with `dask worker {self._address}`."
        if self._threads:
            self._no_workers_since = None
        elif self._no_workers_since is None:
            self._no_workers_since = monotonic()
            print(
                f"The scheduler has no workers. Waiting up to {WAIT_FOR_WORKERS} s. {advice}",
                file=sys.stderr,
                flush=True,
            )
        elif monotonic() - self._no_workers_since > WAIT_FOR_WORKERS:
            raise FabsimError(
                f"The scheduler has had no workers for {WAIT_FOR_WORKERS} s. {advice}"
            )

    def _scheduler_lost(self) -> FabsimError:
        return FabsimError(f"The Dask scheduler at {self._address} stopped answering.")


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Run: pip install "dask[distributed]". In a clone: '
            'pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we explain its faults
    try:
        return Client(address, timeout=CONNECT_WITHIN, set_as_default=False)
    except ValueError as error:
        raise InputError(f'"{address}" is not an address like tcp://host:8786: {error}.') from None
    except OSError:
        raise FabsimError(
            f"No Dask scheduler answers at {address}. Check the address, or start one with "
            "`dask scheduler`."
        ) from None
