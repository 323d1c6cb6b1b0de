"""Reading a file as text."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from fabsim.errors import InputError, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > most_bytes
            content = b"" if too_large else file.read(most_bytes + 1)
    except FileNotFoundError:
        beside = [file.name for file in path.parent.glob(f"*{path.suffix}")]
        hint = suggest(path.name, beside) if beside else "Check the path."
        raise InputError(f"{path}: no such file. {hint}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read. {error.strerror}.") from None
    if too_large or len(content) > most_bytes:
        raise InputError(f"{path}: larger than the limit of {most_bytes / 1e6:,.0f} MB.")
    return content


def read_text(path: Path, most_bytes: int) -> str:
    return decoded(read_bytes(path, most_bytes), str(path))


def decoded(content: bytes, name: str, encoding: str | None = None) -> str:
    """With every line ending made a newline."""
    try:
        text = content.decode(encoding) if encoding else _guessed(content)
    except LookupError:
        raise InputError(
            f'{name}: unknown encoding "{encoding}". Try utf-8, cp1252 or cp949.'
        ) from None
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(
            f"{name}: not text in {encoding or 'a known encoding'}. Save it as UTF-8, or set encoding."
        )
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" not in text:
        return text
    return (
        re.sub(r"\r+\n?", "\n", text)
        if "\r\r\n" in text
        else text.replace("\r\n", "\n").replace("\r", "\n")
    )


def _guessed(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    start = content[:4096]
    if 4 * start.count(0) > len(start):
        return content.decode(
            "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        )
    with suppress(UnicodeError):
        return content.decode()
    # Western text can pass for CP949, but then hardly ever as the 2,350 everyday Hangul syllables.
    with suppress(UnicodeError):
        letters = [c.encode("cp949") for c in set(content.decode("cp949")) if not c.isascii()]
        if 2 * sum(0xB0 <= first <= 0xC8 and second > 0xA0 for first, second in letters) > len(
            letters
        ):
            return content.decode("cp949")
    return content.decode("cp1252")
