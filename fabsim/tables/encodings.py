"""Guessing a text's encoding, and saying so if the guess is not sure.

A table has too few letters beyond ASCII to tell code pages apart, as many byte pairs are a word in
several. So the user is shown what each would give.
"""

import codecs
import re
from contextlib import suppress

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Those of Windows in China, Taiwan, Japan, Korea, and western, central and eastern Europe.
_CODE_PAGES = ("gbk", "cp950", "cp932", "cp949", "cp1252", "cp1250", "cp1251")
_SAMPLE_BYTES = 4096
# In CP949, the two bytes of the 2,350 everyday Hangul syllables lie in these ranges.
_HANGUL_FIRST_BYTES = range(0xB0, 0xC9)
_HANGUL_SECOND_BYTES = range(0xA1, 0x100)
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]")
_LONGEST_EXAMPLE = 20  # characters
_EXAMPLE = re.compile(r'[^\s,;|"\x80-\U0010ffff]*[^\0-\x7f][^\t\r\n,;|"]*')


def evident_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark or zero bytes give away, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 writes a zero byte beside every ASCII character.
    sample = content[:_SAMPLE_BYTES]
    if sample.count(0) > len(sample) / 4:
        zeros_come_second = sample[1::2].count(0) > sample[::2].count(0)
        return "utf-16-le" if zeros_come_second else "utf-16-be"
    return None


def is_korean(content: bytes) -> bool:
    """Whether it is CP949 in which most characters beyond ASCII are everyday Hangul.

    Western text often decodes as CP949 without an error, but then gives rare characters.
    """
    try:
        text = content.decode("cp949")
    except UnicodeError:
        return False
    pairs = [character.encode("cp949") for character in set(text) if not character.isascii()]
    everyday = sum(
        first in _HANGUL_FIRST_BYTES and second in _HANGUL_SECOND_BYTES for first, second in pairs
    )
    return everyday > len(pairs) / 2


def examples(content: bytes) -> dict[str, str]:
    """The first word beyond ASCII, as each code page that could be the `content`'s would give it."""
    first = _BEYOND_ASCII.search(content)
    start = max(first.start() - _LONGEST_EXAMPLE // 2, 0) if first else 0
    sample = content[start : start + _SAMPLE_BYTES]
    found = {}
    for encoding in _CODE_PAGES:
        with suppress(UnicodeError):
            # Unlike `decode`, this allows for a sample that ends inside a character.
            text = codecs.getincrementaldecoder(encoding)().decode(sample)
            if word := _EXAMPLE.search(text):
                found[encoding] = word[0][:_LONGEST_EXAMPLE]
    return found
