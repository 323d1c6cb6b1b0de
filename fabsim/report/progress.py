"""Progress on standard error: a bar in a terminal, and now and then a line in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

LOG_EVERY = 5.0  # seconds
SHARE_STEPS = 100


@contextmanager
def progress_bar(title: str, total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number done so far.

    Args:
        title: What is being counted, as in "Runs".
        total: How many there are to do.
        shown: Whether to show anything.
    """
    console = Console(stderr=True, force_jupyter=False)
    if not (shown and total):
        yield lambda done: None
    elif console.is_terminal:
        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            "left",
        )
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(title, total=total)
            yield lambda done: bar.update(task, completed=done)
    else:
        yield _logger(title, total)


def _logger(title: str, total: int) -> Callable[[int], None]:
    began = monotonic()
    last_logged = began

    def log(done: int) -> None:
        nonlocal last_logged
        now = monotonic()
        is_due = done == total or now - last_logged > LOG_EVERY
        if not (done and is_due):
            return
        last_logged = now
        seconds_left = (now - began) * max(0, total - done) / done
        left = timedelta(seconds=round(seconds_left))
        print(f"{title}: {done:,}/{total:,}, {left} left", file=sys.stderr, flush=True)

    return log


@contextmanager
def share_bar(title: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """Like `progress_bar`, but gives a function to call with the share done so far.

    It stops short of its end, since the work may go on after the share has reached 1.
    """
    with progress_bar(title, SHARE_STEPS, shown) as show:
        yield lambda share: show(min(SHARE_STEPS - 1, int(SHARE_STEPS * share)))
