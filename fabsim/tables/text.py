"""Reading a file as bytes or as text, in whatever encoding it was saved."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from fabsim.errors import InputError, suggest
from fabsim.tables.advice import Advice, sentence

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"
_UNDECODABLE = "\ufffd"  # what Python decodes a stray byte as
_SAMPLE_BYTES = 4096
# In CP949, the two bytes of the 2,350 everyday Hangul syllables lie in these ranges.
_HANGUL_FIRST_BYTES = range(0xB0, 0xC9)
_HANGUL_SECOND_BYTES = range(0xA1, 0x100)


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
    return decoded(read_bytes(path, most_bytes), str(path), None, Advice(takes_encoding=False))


def decoded(content: bytes, name: str, encoding: str | None, advice: Advice) -> str:
    """A file's text, without a byte-order mark, and with every line ending made a newline.

    Args:
        content: The file's bytes.
        name: What an error calls the file.
        encoding: With None, it is guessed.
        advice: How an error words its fix.
    """
    fix = sentence(advice.encoding())
    not_text = InputError(f"{name}: not text in {encoding or 'a known encoding'}. {fix}")
    try:
        text = content.decode(encoding) if encoding else _decode_by_guessing(content, name, fix)
    except LookupError:
        raise InputError(
            f'{name}: unknown encoding "{encoding}". Try utf-8, cp1252 or cp949.'
        ) from None
    except UnicodeError:
        raise not_text from None
    if "\0" in text:
        raise not_text
    return _with_newlines(text.lstrip(_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE))


def _with_newlines(text: str) -> str:
    if "\r" not in text:
        return text
    if "\r\r\n" in text:  # Windows line endings that were converted once more
        return re.sub(r"\r+\n?", "\n", text)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_by_guessing(content: bytes, name: str, fix: str) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    # UTF-16 writes a zero byte beside every ASCII character.
    sample = content[:_SAMPLE_BYTES]
    if sample.count(0) > len(sample) / 4:
        zeros_come_second = sample[1::2].count(0) > sample[::2].count(0)
        return content.decode("utf-16-le" if zeros_come_second else "utf-16-be")
    with suppress(UnicodeError):
        return content.decode("utf-8")
    with suppress(UnicodeError):
        text = content.decode("cp949")
        if _is_korean(text):
            return text
    _refuse_damaged_utf8(content, name, fix)
    return content.decode("cp1252")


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


def _is_korean(text: str) -> bool:
    """Whether most characters beyond ASCII are everyday Hangul.

    Western text often decodes as CP949 without an error, but then gives rare characters.
    """
    pairs = [character.encode("cp949") for character in set(text) if not character.isascii()]
    everyday = sum(
        first in _HANGUL_FIRST_BYTES and second in _HANGUL_SECOND_BYTES for first, second in pairs
    )
    return everyday > len(pairs) / 2
