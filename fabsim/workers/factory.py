"""Making a fresh policy for each run."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from importlib.metadata import EntryPoint
from inspect import Parameter, isclass, signature
from pathlib import Path
from typing import Any, cast

from fabsim.engine import FunctionPolicy, Policy
from fabsim.errors import InputError, describe_exception
from fabsim.model import Streams
from fabsim.ownership import HOME
from fabsim.workers.fingerprint import Fingerprint, source_digest
from fabsim.workers.generators import GLOBAL_GENERATORS, globals_seeded, is_own_generator
from fabsim.workers.installed import installed, is_ours, load_entry, source_of
from fabsim.workers.names import Name, check_parameters
from fabsim.workers.packing import objects_in

FUNCTION_ARGUMENTS = ("lot", "machine", "state")
LOADING = Streams(seed=0, replication=0)  # for what users' code draws before any run


@dataclass(frozen=True)
class Factory:
    """How to make a fresh policy for each run.

    Attributes:
        label: What results and messages call the policy.
        target: A function, a class or an object, or else the name of an installed policy.
        parameters: The keyword arguments for the target.
        name: What the user wrote, if that was `file.py:name` or `module:name`.
        file: The file that `name` stands for, if any.
        sources: The text of that file, and of the user's modules that it needs, by file name.
        compiled: Whether its runs go to the compiled engine.
        is_labelled: Whether the user chose the label.
    """

    label: str
    target: Any
    parameters: Mapping[str, Any]
    name: Name | None = None
    file: Path | None = None
    sources: Mapping[str, str] = field(default_factory=dict)
    compiled: bool = False
    is_labelled: bool = False

    @property
    def spec(self) -> str:
        """What `--policy` takes for it, less any label. For an object, it is only the label."""
        if isinstance(self.target, str):
            return str(Name(None, self.target, self.parameters))
        if self.name:
            return str(replace(self.name, parameters=self.parameters))
        return self.label

    @property
    def is_bundled(self) -> bool:
        """Whether it names one of fabsim's own policies."""
        return isinstance(self.target, str) and is_ours(self._entry())

    @cached_property
    def has_own_generator(self) -> bool:
        """Whether the policy holds or makes a random generator that no run seeds."""
        if self.is_bundled:
            return False
        return any(map(is_own_generator, objects_in(self.try_out())))

    def seeded(self, streams: Streams) -> AbstractContextManager[Callable[[], bool]]:
        """The context for a run of this policy, as `globals_seeded` gives it."""
        if self.is_bundled:  # these never draw from the global generators
            return nullcontext(lambda: False)
        return globals_seeded(streams)

    def try_out(self) -> Policy:
        """Builds a policy outside any run, and leaves the global generators as they were."""
        with globals_seeded(LOADING):
            return self.build()

    def build(self) -> Policy:
        """A policy that no run has used."""
        try:
            return _instantiate(self._loaded(), self.parameters, self.label)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"Policy {self.label} cannot be made: {describe_exception(error)}"
            ) from error

    def parameter_names(self) -> list[str]:
        """The parameters that a user may set."""
        return [parameter.name for parameter in self.declared_parameters()]

    def declared_parameters(self) -> list[Parameter]:
        """The same, with their defaults and annotations."""
        target = self._loaded()
        if isclass(target):
            return list(signature(target).parameters.values())
        if hasattr(target, "decide"):
            return []
        return list(signature(target).parameters.values())[len(FUNCTION_ARGUMENTS) :]

    def with_parameters(self, parameters: Mapping[str, Any]) -> "Factory":
        """A copy in which these `parameters` join its own. Its label stays."""
        return replace(self, parameters={**self.parameters, **parameters})

    def fingerprint(self) -> Fingerprint:
        """The fingerprint of its code and its parameters, but not of its label."""
        if isinstance(self.target, str):
            sources = [source_digest(source_of(self._entry()))]
        else:
            sources = sorted(self.sources.values())
        bundled = source_digest(HOME / "policies")  # any policy may be made of these parts
        return Fingerprint((self.target, sources, sorted(self.parameters.items()), bundled))

    def _entry(self) -> EntryPoint:
        entry = installed().get(self.target.casefold())
        if entry is None:
            raise InputError(f"Policy {self.target} is not installed on a worker. Install it.")
        return entry

    def _loaded(self) -> Any:
        return load_entry(self._entry()) if isinstance(self.target, str) else self.target


def generator_warnings(factories: Iterable[Factory]) -> list[str]:
    """A warning for each policy that has a random generator of its own."""
    return [
        f"{factory.label} has a random generator of its own, which fabsim does not seed. Its "
        "figures may not repeat, or every replication may draw the same numbers. Draw from "
        "state.rng instead."
        for factory in factories
        if factory.has_own_generator
    ]


def not_a_policy(target: object, label: str) -> InputError:
    """The error for an object that cannot serve as a policy."""
    return InputError(
        f"{label} is not a policy: it is {target!r:.60}. Give a function of (lot, machine, state), "
        "or a class or an object with a method decide(state)."
    )


def _instantiate(target: Any, parameters: Mapping[str, Any], label: str) -> Policy:
    if isclass(target):
        check_parameters(target, parameters, label)
        return _instantiate(target(**parameters), {}, label)
    if hasattr(target, "decide"):
        check_parameters(lambda: None, parameters, label)  # an object takes no parameters
        return cast(Policy, _copy(target))
    if not callable(target):
        raise not_a_policy(target, label)
    check_parameters(target, parameters, label, skip=len(FUNCTION_ARGUMENTS))
    try:
        signature(target).bind(*FUNCTION_ARGUMENTS, **parameters)
    except TypeError as error:
        raise InputError(
            f"Policy {label} should take (lot, machine, state): {error}. Any further parameter "
            "needs a default, or a value in the name, as in rule(k=1)."
        ) from None
    return FunctionPolicy(_copy(partial(target, **parameters) if parameters else target))


def _copy(target: Any) -> Any:
    """A deep copy that still shares the global random generators, which each run seeds."""
    shared = {id(generator): generator for generator in GLOBAL_GENERATORS.values()}
    return deepcopy(target, shared)
