"""Yes and no, as people and spreadsheets write them."""

from fabsim.errors import InputError
from fabsim.model import folded

_YES = "true t yes y 1 x × ✓ ✔ ☑ ✅ √ ● ok wahr ja j vrai oui verdadero sí si 예 是"
_NO = "false f no n 0 - – — ☐ falsch nein faux non falso 아니오 아니요 否"
_MEANINGS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_EMOJI_STYLE = "\ufe0f"  # an unseen character that may follow a tick


def flag_in(cell: object) -> bool | None:
    """Whether a cell says yes or no. It is None if it says neither."""
    return _MEANINGS.get(folded(str(cell)).removesuffix(".0").removesuffix(_EMOJI_STYLE))


def parse_flag(cell: object) -> float:
    """1 for a yes and 0 for a no. Raises InputError for anything else."""
    flag = flag_in(cell)
    if flag is None:
        raise InputError(f'"{cell!s:.60}" should be true or false.')
    return float(flag)


def is_mark(cell: object) -> bool:
    """Whether a cell says yes or no other than by a number, or says that nothing applies."""
    if folded(str(cell)) in {"n/a", "na"}:
        return True
    return flag_in(cell) is not None and not str(cell).strip()[0].isdigit()
