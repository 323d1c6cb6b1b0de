"""Making text fit to be written, when it comes from a path or an argument.

Python keeps each byte of those that it cannot decode as a lone surrogate, which UTF-8 refuses.
"""

import re

_ESCAPED_BYTES = re.compile("[\udc80-\udcff]+")
_SURROGATE = re.compile("[\ud800-\udfff]")


def readable(text: str) -> str:
    """The text with its undecoded bytes read as UTF-8, and U+FFFD for each that is not."""
    if text.isascii():
        return text
    return _SURROGATE.sub("\N{REPLACEMENT CHARACTER}", _ESCAPED_BYTES.sub(_decoded, text))


def _decoded(escaped: re.Match[str]) -> str:
    return escaped[0].encode("utf-8", "surrogateescape").decode("utf-8", "replace")
