"""A task is a function of no arguments. It travels as bytes, so each run gets its own copy."""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from fabsim.errors import FabsimError, describe_exception
from fabsim.workers.clock import restart_clock
from fabsim.workers.packing import forget_scenario, pack, unpack

Task = Callable[[], Any]
Key = TypeVar("Key")


@dataclass(frozen=True)
class Failure:
    """What a task gives in place of its result."""

    cause: str


class Pool:
    """Somewhere to run tasks. This one runs them in this process, with no time limit."""

    size = 1  # how many tasks it runs at once, as far as that is known

    def run(self, tasks: Iterable[tuple[Key, Task]]) -> Generator[tuple[Key, Any]]:
        """Yields each task's key with its result or its Failure, in the order in which they end."""
        for key, task in tasks:
            yield key, perform(pack(task))

    def close(self) -> None:
        """Ends whatever is still running."""
        forget_scenario()


def perform(packed: bytes) -> Any:
    """The result of a packed task, or a Failure that says why there is none."""
    try:
        task = unpack(packed)
        restart_clock()  # only now, since unpacking may import large libraries
        return task()
    except FabsimError as error:
        return Failure(str(error))
    except (Exception, SystemExit) as error:
        return Failure(describe_exception(error))
