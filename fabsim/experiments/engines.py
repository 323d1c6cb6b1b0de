"""Choosing between SimPy and the compiled engine. Both give the same result."""

from collections.abc import Iterable
from dataclasses import replace

from fabsim.engine import list_rule_of
from fabsim.errors import InputError, suggest
from fabsim.workers import Factory, Pool

AUTO = "auto"
SIMPY = "simpy"
COMPILED = "compiled"
ENGINES = (AUTO, SIMPY, COMPILED)


def can_compile(factory: Factory) -> bool:
    """Whether the policy is a list rule whose priorities have all opted in."""
    return list_rule_of(factory.build() if factory.is_bundled else factory.try_out()) is not None


class Engines:
    """Chooses each policy's engine, as the user `asked`: one of ENGINES.

    Attributes:
        warnings: Why policies that opted in cannot be compiled.
    """

    def __init__(self, asked: object) -> None:
        if asked not in ENGINES:
            raise InputError(f'There is no engine "{asked}". {suggest(str(asked), ENGINES)}')
        self.warnings: list[str] = []
        self._asked = asked
        self._compiled: set[str] = set()

    def prepare(self, work: Iterable[tuple[Factory, int]], pool: Pool) -> None:
        """Chooses for the runs to come: each policy's number of lots in all, in this `pool`."""

    def assigned(self, factory: Factory) -> Factory:
        """The `factory`, marked with the engine that was chosen for it."""
        return replace(factory, compiled=True) if factory.label in self._compiled else factory
