"""Writing a set of files to a folder: all of them, or none.

Windows refuses to replace a file that is open in Excel. So the files are first written to a hidden
folder, and take the place of the old ones only if every old one can be moved away.
"""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from secrets import token_hex

from fabsim.errors import FabsimError, InputError, writing

IN_USE = "it is open in another program, such as Excel, or is protected"


def is_in_use(file: Path) -> bool:
    """Whether the system would refuse to replace this file. Asking changes nothing."""
    try:
        file.replace(file)
    except FileNotFoundError:
        return False
    except PermissionError:
        return True
    return False


def check_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Makes the folder, and refuses it if one of these files could not be written there now."""
    with writing(folder):
        _new_draft(folder).rmdir()
        for file in (folder / name for name in names):
            if file.is_dir():
                raise InputError(
                    f"Cannot write {file}: it is a folder. Move it, or name another --out."
                )
            if is_in_use(file):
                raise InputError(
                    f"Cannot replace {file}: {IN_USE}. Close it, or name another --out."
                )


@contextmanager
def writing_together(folder: Path, obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """Gives an empty folder to write in, and afterwards moves all its files to `folder`.

    If the writing fails, `folder` stays as it was. If an old file cannot be replaced, all the old
    files stay, and the error names a subfolder that holds the new ones.

    Args:
        folder: Where the files belong.
        obsolete: Old files to remove, even if nothing replaces them.
    """
    with writing(folder):
        draft = _new_draft(folder)
        try:
            yield draft
        except BaseException:
            shutil.rmtree(draft, ignore_errors=True)
            raise
        try:
            _swap(draft, folder, obsolete)
        except _CannotReplaceError as error:
            raise FabsimError(
                f"{error} The old files are unchanged, and the new ones are in "
                f"{_keep_aside(draft)}. Use them there, or move them to {folder} once that file "
                "is closed or out of the way."
            ) from None
        shutil.rmtree(draft, ignore_errors=True)


class _CannotReplaceError(Exception):
    def __init__(self, file: Path, cause: str) -> None:
        super().__init__(f"Cannot replace {file}: {cause}.")


def _new_draft(folder: Path) -> Path:
    # On Windows, files from a folder of tempfile's would stay private to their owner.
    draft = folder / f".draft-{token_hex(4)}"
    draft.mkdir()
    return draft


def _swap(draft: Path, folder: Path, obsolete: Iterable[str]) -> None:
    """Moves the old files out of the folder, and then the draft's files in."""
    new_names = sorted(file.name for file in draft.iterdir())
    old_names = [name for name in sorted({*new_names, *obsolete}) if (folder / name).exists()]
    for file in (folder / name for name in old_names):
        if file.is_dir():
            raise _CannotReplaceError(file, "it is a folder")
        if is_in_use(file):
            raise _CannotReplaceError(file, IN_USE)

    old = _new_draft(folder)
    moves = [(folder / name, old / name) for name in old_names]
    moves += [(draft / name, folder / name) for name in new_names]
    try:
        _move_all(moves, folder)
    except BaseException:
        with suppress(OSError):
            old.rmdir()  # fails, and so keeps it, if a file could not be moved back
        raise
    shutil.rmtree(old, ignore_errors=True)


def _move_all(moves: list[tuple[Path, Path]], folder: Path) -> None:
    """Makes each move from source to target. After a failure or Ctrl-C it undoes those made."""
    made = []
    try:
        for source, target in moves:
            made.append((source, target))
            try:
                source.replace(target)
            except OSError as error:
                cause = IN_USE if isinstance(error, PermissionError) else str(error.strerror)
                raise _CannotReplaceError(folder / source.name, cause) from None
    except BaseException:
        for source, target in reversed(made):
            if not source.exists():
                target.replace(source)
        raise


def _keep_aside(draft: Path) -> Path:
    """Gives the draft the first free name of new-1, new-2 and so on, if it can."""
    candidates = (draft.with_name(f"new-{number}") for number in count(1))
    free = next(path for path in candidates if not path.exists())
    try:
        return draft.rename(free)
    except OSError:
        return draft
