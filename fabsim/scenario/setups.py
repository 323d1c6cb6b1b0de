"""The family setups that a scenario gives, and whether its records outlast them."""

from fabsim.errors import together
from fabsim.model import FamilySetups
from fabsim.scenario.families import FamilyList
from fabsim.scenario.listed import NOT_FOUND, positions_in, refuse_contradictions
from fabsim.tables import Table


def setups_of(usual: float, families: FamilyList, table: Table | None) -> FamilySetups:
    """The family setups, checked.

    Args:
        usual: The workstation's own.
        families: The scenario's families, which may each have their own.
        table: The setups table.
    """
    setups = FamilySetups(
        usual,
        into={
            row.family: row.family_setup for row in families.rows if row.family_setup is not None
        },
        between=_pairs_in(table.copy(), families) if table else {},
    )
    _check_validities(families, setups)
    return setups


def _pairs_in(table: Table, families: FamilyList) -> dict[tuple[str | None, str], float]:
    names = families.names
    listed_in = families.listed_in or "the lots"
    last = positions_in(table, "from", names, listed_in)
    new = positions_in(table, "to", names, listed_in)
    times = table.frame["setup"].to_numpy()
    table.refuse(
        (last == new) & (new != NOT_FOUND) & (times > 0),
        lambda row: (
            f'the setup from "{names[new[row]]}" to itself should be 0, not {times[row]:g}.'
        ),
    )
    refuse_contradictions(table, last, new, "setup")
    table.check()
    rows = zip(last.tolist(), new.tolist(), times.tolist(), strict=True)
    return {(names[one], names[other]): time for one, other, time in rows if one != other}


def _check_validities(families: FamilyList, setups: FamilySetups) -> None:
    """A record must last through the longest setup into its family."""
    longest = {name: (setups.changeover(None, name), "family_setup") for name in families.names}
    for (last, family), time in setups.between.items():
        if time > longest[family][0]:
            longest[family] = (time, f'setup from "{last}"')
    problems = []
    for place, row in zip(families.places, families.rows, strict=True):
        needs_record = row.record_setup.expectation() > 0
        shortest, _ = row.record_validity.extremes()
        time, setup = longest[row.family]
        if needs_record and shortest < time:
            problems.append(
                f"{place}: a record_validity of {shortest:g} is shorter than the {setup} of "
                f"{time:g}, so the record could never be used. Lengthen it."
            )
    if problems:
        raise together(problems)
