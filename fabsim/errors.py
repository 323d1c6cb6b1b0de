"""The errors that fabsim raises on purpose, and the help that their messages give."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path, PureWindowsPath
from traceback import extract_tb
from typing import Any

from fabsim.ownership import is_users_file

SCREENFUL = 15  # the most problems or names that one message lists


class FabsimError(Exception):
    """Something went wrong that the message explains in full."""


class InputError(FabsimError, ValueError):
    """A scenario, table, option or name is wrong. The command line exits with 2."""


class PolicyError(FabsimError):
    """A policy or a collector misbehaved during a run. The command line exits with 1."""


class NotSavedError(FabsimError):
    """The work is done, but its files could not be put in place. `result` is what it returned."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def nearest(name: str, valid: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The valid name most like `name`, in any letter case, if their likeness reaches `cutoff`."""
    by_folded = {option.casefold(): option for option in valid}
    matches = get_close_matches(name.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid name, or else lists them."""
    options = list(valid)
    match = nearest(name, options) or _only_one_containing(name, options)
    if match:
        return f'Did you mean "{match}"?'
    ending = ", ..." if len(options) > SCREENFUL else "."
    return f"Choose from {', '.join(options[:SCREENFUL])}{ending}"


def counted(count: int, noun: str, plural: str = "") -> str:
    """The count with its noun, as in "1 lot" or "2 lots". Give a `plural` that is irregular."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"


def comma_separated(names: Sequence[str]) -> str:
    """The names as part of a sentence, cut to a screenful."""
    hidden = len(names) - SCREENFUL
    return ", ".join(names[:SCREENFUL]) + (f" and {hidden:,} more" if hidden > 0 else "")


def _only_one_containing(name: str, options: Iterable[str]) -> str | None:
    containing = [option for option in options if name.casefold() in option.casefold()]
    return containing[0] if name and len(containing) == 1 else None


def together(problems: Sequence[str], total: int = 0) -> InputError:
    """One error for several problems, cut to a screenful. `total` counts unlisted ones too."""
    lines = list(problems[:SCREENFUL])
    hidden = max(total, len(problems)) - len(lines)
    if hidden > 0:
        lines.append(f"... and {hidden:,} more.")
    return InputError("\n".join(lines))


def describe_exception(error: BaseException) -> str:
    """An exception from users' code in one line, with the last place in that code."""
    description = f"{type(error).__name__}: {error}"
    for frame in reversed(extract_tb(error.__traceback__)):
        is_generated = frame.filename.startswith(("<string", "<frozen"))
        if is_users_file(frame.filename) and not is_generated:
            # The code may come from a client on Windows, so either kind of slash parts its path.
            return f"{description} ({PureWindowsPath(frame.filename).name}, line {frame.lineno})"
    return description


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Makes the folder, and explains a failure to write in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except (FileExistsError, FileNotFoundError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Name another folder."
        ) from None
    except OSError as error:
        raise FabsimError(f"Cannot write in {folder}: {error.strerror or error}.") from None
