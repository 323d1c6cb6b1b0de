"""Choosing between SimPy and the compiled engine. Both give the same result.

The compiled engine is imported only here and in `replicate`, and only when it is wanted.
"""

import sys
from collections.abc import Iterable
from dataclasses import replace

from fabsim.engine import ListRule, Policy, list_rule_of
from fabsim.errors import InputError, suggest
from fabsim.workers import Factory, Pool

AUTO = "auto"
SIMPY = "simpy"
COMPILED = "compiled"
ENGINES = (AUTO, SIMPY, COMPILED)

# What it takes to get the compiled engine ready, as the lots that SimPy would simulate meanwhile.
LOADING = 80_000
COMPILING_THE_LOOP = 1_200_000
COMPILING_A_FUNCTION = 60_000
# Without a shortlist, SimPy ranks every waiting lot at each decision, and so takes longer.
SLOWER_WITHOUT_A_SHORTLIST = 3


def can_compile(factory: Factory) -> bool:
    """Whether the policy is a list rule whose priorities have all opted in."""
    return list_rule_of(_policy_of(factory)) is not None


class Engines:
    """Chooses each policy's engine, as the user `asked`: one of ENGINES.

    Attributes:
        warnings: Why policies that should have been compiled were not.
    """

    def __init__(self, asked: object) -> None:
        if asked not in ENGINES:
            raise InputError(f'There is no engine "{asked}". {suggest(str(asked), ENGINES)}')
        self.warnings: list[str] = []
        self._asked = asked
        self._rules: dict[str, ListRule | None] = {}
        self._compiled: set[str] = set()
        self._labels_of_this_round: set[str] = set()  # of policies that run only compiled
        self._work_so_far = 0.0  # of SimPy, in lots for each worker

    def prepare(self, work: Iterable[tuple[Factory, int]], pool: Pool) -> None:
        """Chooses for the runs to come: each policy's number of lots in all, in this `pool`.

        Work in many small rounds adds up, until it would have paid to compile.
        """
        if self._asked == SIMPY:
            return
        wanting: dict[str, tuple[str, ListRule]] = {}
        work = list(work)
        for factory, lots in work:
            name = _name_of(factory)
            if name not in self._rules:
                self._rules[name] = self._rule_of(factory)
            if (rule := self._rules[name]) and name not in self._compiled:
                wanting[name] = factory.label, rule
                slowness = 1 if hasattr(rule.lot_order, "key") else SLOWER_WITHOUT_A_SHORTLIST
                self._work_so_far += slowness * lots / pool.size
        rules = [rule for _, rule in wanting.values()]
        if rules and (self._asked == COMPILED or self._pays_to_compile(rules, pool)):
            for name, (label, rule) in wanting.items():
                self._get_ready(name, label, rule)
        on_simpy = {factory.label for factory, _ in work if not self.assigned(factory).compiled}
        self._labels_of_this_round = {factory.label for factory, _ in work} - on_simpy

    def assigned(self, factory: Factory) -> Factory:
        """The `factory`, marked with the engine that was chosen for it."""
        return replace(factory, compiled=True) if _name_of(factory) in self._compiled else factory

    def note_run(self, label: str, engine: str) -> None:
        """Takes the `engine` that really ran a policy. The compiled one may have handed over."""
        if engine == SIMPY and label in self._labels_of_this_round:
            self._warn(
                f"{label} ran on SimPy after all, since it met a value that only Python handles "
                "exactly, such as a number beyond 1e13 or NaN, or too many outages."
            )

    def _rule_of(self, factory: Factory) -> ListRule | None:
        policy = _policy_of(factory)
        rule = list_rule_of(policy)
        if not rule and self._asked == COMPILED and hasattr(policy, "lot_priority"):
            self._refuse(
                factory.label,
                "mark its priority functions with @fabsim.compilable, and use a bundled scheme",
            )
        return rule

    def _pays_to_compile(self, rules: list[ListRule], pool: Pool) -> bool:
        is_here = type(pool) is Pool
        if self._work_so_far < LOADING and not (is_here and "fabsim.compiled" in sys.modules):
            return False
        from fabsim.compiled import CompiledRule, loop_is_compiled, loop_is_loaded

        functions = {name for rule in rules for name in CompiledRule(rule).still_to_compile()}
        cost = COMPILING_A_FUNCTION * len(functions)
        if not loop_is_compiled():
            cost += COMPILING_THE_LOOP
        if not (is_here and loop_is_loaded()):
            cost += LOADING
        return self._work_so_far > cost

    def _get_ready(self, name: str, label: str, rule: ListRule) -> None:
        """Compiles here what is not on disk, so that workers need only load it."""
        from fabsim.compiled import CompiledRule, NotCompilableError, loop_is_compiled

        compiled = CompiledRule(rule)
        try:
            compiled.check()
            if compiled.still_to_compile() or not loop_is_compiled():
                compiled.get_ready()
        except NotCompilableError as error:
            self._rules[name] = None
            self._refuse(label, str(error))
        else:
            self._compiled.add(name)

    def _refuse(self, label: str, reason: str) -> None:
        self._warn(f"{label} cannot be compiled, so it runs on SimPy: {reason}.")

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


def _policy_of(factory: Factory) -> Policy:
    return factory.build() if factory.is_bundled else factory.try_out()


def _name_of(factory: Factory) -> str:
    """In a sweep, a policy keeps its label while its parameters vary."""
    return f"{factory.label} {factory.parameters}"
