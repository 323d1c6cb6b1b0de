"""Progress on standard error: a bar in a terminal, and now and then a line in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

LOG_EVERY = 5.0  # seconds


@contextmanager
def progress_bar(title: str, total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number done so far."""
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
    began = logged = monotonic()

    def log(done: int) -> None:
        nonlocal logged
        if done and (done == total or monotonic() - logged > LOG_EVERY):
            logged = monotonic()
            left = timedelta(seconds=round((logged - began) * max(0, total - done) / done))
            print(f"{title}: {done:,}/{total:,}, {left} left", file=sys.stderr, flush=True)

    return log


@contextmanager
def share_bar(title: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share done so far."""
    with progress_bar(title, 100, shown) as show:
        yield lambda share: show(min(99, int(100 * share)))
