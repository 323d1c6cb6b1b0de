"""Reading a file as bytes or as text, in whatever encoding it was saved."""

import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fabsim.errors import InputError, suggest
from fabsim.tables.advice import Advice, sentence
from fabsim.tables.encodings import evident_encoding, examples, is_korean

_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"
_UNDECODABLE = "\ufffd"  # what Python decodes a stray byte as


class Decoded(NamedTuple):
    """A file's `text`, and among its `warnings` one that says so if its encoding is a guess."""

    text: str
    warnings: tuple[str, ...] = ()


def read_bytes(path: Path, most_bytes: int) -> bytes:
    """A file's content. Raises InputError if it is missing, unreadable or too large."""
    too_large = InputError(f"{path}: larger than the limit of {most_bytes / 1e6:,.0f} MB.")
    try:
        with path.open("rb") as file:
            if path.stat().st_size > most_bytes:
                raise too_large
            content = file.read(most_bytes + 1)
    except FileNotFoundError:
        beside = [file.name for file in path.parent.glob(f"*{path.suffix}")]
        hint = suggest(path.name, beside) if beside else "Check the path."
        raise InputError(f"{path}: no such file. {hint}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read. {error.strerror}.") from None
    if len(content) > most_bytes:  # a pipe does not tell its size beforehand
        raise too_large
    return content


def read_text(path: Path, most_bytes: int) -> str:
    """The text of a file that has no setting for its encoding, as `decoded` gives it."""
    return decoded(read_bytes(path, most_bytes), str(path), None, Advice(takes_encoding=False)).text


def decoded(content: bytes, name: str, encoding: str | None, advice: Advice) -> Decoded:
    """A file's text, without a byte-order mark, and with every line ending made a newline.

    Args:
        content: The file's bytes.
        name: What a message calls the file.
        encoding: With None, it is guessed.
        advice: How a message words its fix.
    """
    fix = sentence(advice.encoding())
    not_text = InputError(f"{name}: not text in {encoding or 'a known encoding'}. {fix}")
    try:
        known = encoding or evident_encoding(content)
        text, warnings = (content.decode(known), ()) if known else _guessed(content, name, advice)
    except LookupError:
        raise InputError(
            f'{name}: unknown encoding "{encoding}". Try utf-8, cp1252 or cp949.'
        ) from None
    except UnicodeError:
        raise not_text from None
    if "\0" in text:
        raise not_text
    return Decoded(_with_newlines(text.lstrip(_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE)), warnings)


def _with_newlines(text: str) -> str:
    if "\r" not in text:
        return text
    if "\r\r\n" in text:  # Windows line endings that were converted once more
        return re.sub(r"\r+\n?", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _guessed(content: bytes, name: str, advice: Advice) -> Decoded:
    with suppress(UnicodeError):
        return Decoded(content.decode("utf-8"))
    if b"\0" in content:
        raise UnicodeError
    fix = sentence(advice.encoding())
    guess = "cp949" if is_korean(content) else "cp1252"
    readings = examples(content)
    others = ", ".join(f'"{word}" in {each}' for each, word in readings.items() if each != guess)
    if guess == "cp1252":
        _refuse_damaged_utf8(content, name, fix)
    try:
        text = content.decode(guess)
    except UnicodeError:
        if not others:
            raise
        raise InputError(f"{name}: its encoding is in doubt. It has {others}. {fix}") from None
    warning = f'{name}: its encoding was guessed to be {guess}, which gives "{readings[guess]}".'
    if others:
        warning += f" That would be {others}."
    return Decoded(text, (f"{warning} To be sure, {advice.encoding()}.",))


def _refuse_damaged_utf8(content: bytes, name: str, fix: str) -> None:
    """Read as Windows-1252, UTF-8 with one stray byte would have all its accents garbled.

    In a file that really is Windows-1252, bytes beyond ASCII hardly ever form UTF-8 characters.
    """
    text = content.decode("utf-8", errors="replace")
    stray = text.count(_UNDECODABLE)
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    if beyond_ascii - stray >= stray:
        line = _with_newlines(text[: text.index(_UNDECODABLE)]).count("\n") + 1
        raise InputError(
            f"{name}, line {line}: has a byte that is not UTF-8, in a file that otherwise is. {fix}"
        )
