"""Matching the names of machines and families as people type them."""

from unicodedata import normalize


def folded(name: str) -> str:
    """What is left of a name when letter case and stray spaces do not count."""
    return " ".join(normalize("NFC", name).split()).casefold()
