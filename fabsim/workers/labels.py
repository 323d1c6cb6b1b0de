"""The label in `Label=policy`. A policy's parameters have an = too, and so may its path."""

from pathlib import Path

from fabsim.errors import InputError
from fabsim.workers.names import parse_name
from fabsim.workers.usercode import source_exists


def split_label(text: str, folder: Path = Path()) -> tuple[str | None, str]:
    """The label in a `text`, or None, and the policy's name. Files are sought in the `folder`.

    The name is the longest ending of the text that can be one. So a text that is a name as it
    stands has no label, and a label may have an = of its own.
    """
    splits = [
        (text[:place].strip(), text[place + 1 :].strip())
        for place, letter in enumerate(text)
        if letter == "=" and not _is_in_brackets(text, place)
    ]
    if not splits or _is_name(text, folder):
        return None, text
    # If no ending is a name, loading the first will say what is wrong with it.
    return next((split for split in splits if _is_name(split[1], folder)), splits[0])


def check_label(label: str | None, name: str, text: str) -> None:
    """Refuses a `text` that lacks its `label` or its `name`, as `split_label` gave them."""
    if label == "":
        raise InputError(f'"{text}" has no label before its =. Write Label={name}, or only {name}.')
    if label and not name:
        raise InputError(f'"{text}" has no policy after its =. Name one, as in {label}=WSPT.')


def _is_in_brackets(text: str, place: int) -> bool:
    return text.count("(", 0, place) > text.count(")", 0, place)


def _is_name(text: str, folder: Path) -> bool:
    """A source with an = in it counts only if it is really there."""
    try:
        source = parse_name(text).source
    except InputError:
        return False
    return not source or "=" not in source or source_exists(source, folder)
