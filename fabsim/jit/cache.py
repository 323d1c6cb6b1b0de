"""Keeping compiled kernels on disk, so that neither stale nor damaged code is ever run."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from filelock import FileLock
from numba.core import config
from platformdirs import user_cache_path

LONGEST_WAIT = 120  # seconds, for another process that compiles a kernel. It may be suspended.


@cache
def cache_folder(sources: tuple[Path, ...]) -> Path | None:
    """The folder for kernels that are made from these files, or None if none can be written.

    It is named after all the `sources`, since numba notices changes only in a kernel's own file.
    """
    source = b"".join(file.read_bytes() for file in sources)
    version = hashlib.sha256(source).hexdigest()[:16]
    user = os.getuid() if hasattr(os, "getuid") else 0
    preferred = Path(config.CACHE_DIR) / "fabsim" if config.CACHE_DIR else user_cache_path("fabsim")
    fallback = Path(tempfile.gettempdir()) / f"fabsim-{user}"
    for home in (preferred, fallback):
        with suppress(OSError):
            home.mkdir(mode=0o700, parents=True, exist_ok=True)
            if home.stat().st_uid == user:  # cached code is run, so it must be our own
                (home / version).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=home / version).close()
                return home / version
    return None


def is_kept(kernel_name: str, sources: tuple[Path, ...]) -> bool:
    """Whether there is code on disk for a kernel that is made from these `sources`."""
    folder = cache_folder(sources)
    return folder is not None and any(folder.glob(f"*/*.{kernel_name}-*.nbc"))


@contextmanager
def turn_at(folder: Path, kernel_name: str) -> Iterator[None]:
    """Lets one process at a time at a kernel's files, so that one compiles and the others load."""
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # with no lock, work is only done twice
            stack.enter_context(FileLock(folder / f"{kernel_name}.lock", timeout=LONGEST_WAIT))
        yield


@contextmanager
def checked_files(folder: Path, kernel_name: str) -> Iterator[None]:
    """Deletes a kernel's damaged cache files on entry, and marks the others as sound on exit.

    numba trusts its files: it fails on one that is cut short, and runs whatever a garbled one
    holds. So each file gets a mark, an empty file named after its checksum, once it is written.
    """
    pattern = f"*.{kernel_name}-*.nb[ic]"  # numba's index and code files
    for file in folder.glob(pattern):
        if not _is_sound(file):
            with suppress(OSError):  # another process may have deleted it first
                file.unlink()
    yield
    for file in folder.glob(pattern):
        with suppress(OSError):  # without its mark, the file is only compiled again
            _mark_of(file).touch()


def _is_sound(file: Path) -> bool:
    try:
        return _mark_of(file).exists()
    except OSError:
        return False


def _mark_of(file: Path) -> Path:
    checksum = hashlib.sha256(file.name.encode() + file.read_bytes()).hexdigest()[:16]
    return file.with_name(f"{checksum}.sound")
