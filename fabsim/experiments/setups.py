"""A run's setup: a fingerprint of all that decides it but the replication. Stores keep runs under it."""

from fabsim.scenario import TABLES, Scenario, TableSection
from fabsim.workers import Factory, fingerprint

DIGITS_IN_SETUP = 32


def setup_of(*parts: object) -> str:
    """The setup that has these `parts`."""
    return fingerprint(*parts)[:DIGITS_IN_SETUP]


def scenario_fingerprint(scenario: Scenario) -> str:
    """The fingerprint of a scenario, without its paths, description and number of replications."""
    contents = scenario.contents
    settings = contents.settings
    ignored = {"description", "caveats", "run", *TABLES}
    sections = {key: value for key, value in settings if key not in ignored}
    lot_settings = {
        key: value for key, value in settings.lots if key not in TableSection.model_fields
    }
    families = (settings.families.seed, contents.families)
    machines = (contents.starts, contents.setups, contents.start)
    # These hold only numbers and words, so their repr is exact.
    meaning = repr((sections, lot_settings, families, machines, contents.warmup))
    return fingerprint(meaning, contents.sample.lots if contents.sample else contents.lots)


def code_fingerprint(factory: Factory, affected: str) -> tuple[str, list[str]]:
    """That of a policy or a collector. If it has none, a warning names the `affected`."""
    found = factory.fingerprint()
    if not found.obstacle:
        return found.digest, []
    warning = (
        f"{factory.label} uses {found.obstacle}, so fabsim cannot tell whether it has "
        f"changed, and will reuse no run of {affected}. Make that object inside a function "
        "or in __init__."
    )
    return found.digest, [warning]
