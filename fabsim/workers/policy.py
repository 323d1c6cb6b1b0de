"""Turning whatever a user gives as a policy into one that the engine can run."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from inspect import isclass, signature
from pathlib import Path
from typing import Any, cast

import pandas as pd

from fabsim.engine import FunctionPolicy, Policy
from fabsim.errors import InputError, describe_exception, suggest
from fabsim.ownership import HOME
from fabsim.workers.fingerprint import Fingerprint, fingerprint, source_digest
from fabsim.workers.installed import installed, load_entry, package_of, source_of
from fabsim.workers.names import Name, check_parameters, parse_name
from fabsim.workers.usercode import file_of, load_object

PolicyLike = str | Policy | type[Policy] | Callable[..., Any]
Policies = Iterable[PolicyLike] | Mapping[str, PolicyLike]

# What a comparison runs by default. The order is that of preference for its baseline.
DEFAULT_POLICIES = (
    "WSPT", "FIFO", "LeastSetup", "MBLS1", "MBLS2", "MBLS3", "MBLS4",
    "LBLS1", "LBLS2", "LBLS3", "LBLS4", "LBLS5", "LBLS6", "PeriodicIIP", "Planner",
)  # fmt: skip


@dataclass(frozen=True)
class Factory:
    """How to make a fresh policy for each run.

    `target` is a function, a class or an object, or else the name of an installed policy. One that was
    named as `file.py:name` keeps that name, the file, and the source of it and of the
    user's modules that it needs.
    """

    label: str
    target: Any
    parameters: Mapping[str, Any]
    name: Name | None = None
    file: Path | None = None
    sources: Mapping[str, str] = field(default_factory=dict)

    def build(self) -> Policy:
        try:
            return _instantiate(self._loaded(), self.parameters, self.label)
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"Policy {self.label} cannot be made: {describe_exception(error)}"
            ) from error

    def parameter_names(self) -> list[str]:
        target = self._loaded()
        if hasattr(target, "decide") and not isclass(target):
            return []
        return list(signature(target).parameters)[0 if isclass(target) else 3 :]

    def fingerprint(self) -> str:
        """Of its code and its parameters. Its label decides nothing."""
        code: object = self.target, sorted(self.sources.values())
        if isinstance(self.target, str):
            code = self.target, source_digest(source_of(installed()[self.target.casefold()]))
        return fingerprint(code, sorted(self.parameters.items()), source_digest(HOME / "policies"))

    def _loaded(self) -> Any:
        return (
            load_entry(installed()[self.target.casefold()])
            if isinstance(self.target, str)
            else self.target
        )


def factory_for(policy: PolicyLike | Factory, folder: Path = Path()) -> Factory:
    """The factory, tried once so that a wrong one fails before any run."""
    if isinstance(policy, Factory):
        return policy
    if isinstance(policy, str):
        factory = factory_named(parse_name(policy), folder)
    else:
        factory = Factory(label_of(policy), policy, {})
    factory.build()
    return factory


def factories_for(policies: Policies | None, folder: Path = Path()) -> list[Factory]:
    """A factory for each policy, under a label of its own. A mapping gives the labels."""
    if isinstance(policies, Mapping):
        factories = [
            replace(factory_for(p, folder), label=str(label)) for label, p in policies.items()
        ]
    elif isinstance(policies, Iterable) and not isinstance(policies, str):
        factories = [factory_for(policy, folder) for policy in policies]
    else:
        factories = [
            factory_for(p, folder) for p in (DEFAULT_POLICIES if policies is None else [policies])
        ]
    if not factories:
        raise InputError("There are no policies to compare. Give at least one.")
    seen: Counter[str] = Counter()
    for position, factory in enumerate(factories):
        seen[factory.label] += 1
        if seen[factory.label] > 1:
            factories[position] = replace(factory, label=f"{factory.label} #{seen[factory.label]}")
    return factories


def label_among(policy: PolicyLike, factories: Sequence[Factory]) -> str:
    """The label of the factory that a name or an object stands for."""
    labels = [factory.label for factory in factories]
    if not isinstance(policy, str):
        policy = next((r.label for r in factories if r.target is policy), label_of(policy))
    wanted = policy.casefold().replace(" ", "")
    matches = [label for label in labels if label.casefold().replace(" ", "") == wanted]
    if not matches:
        raise InputError(
            f'The baseline "{policy}" is not among the policies. {suggest(policy, labels)}'
        )
    return policy if policy in matches else matches[0]


def factory_named(name: Name, folder: Path = Path()) -> Factory:
    if name.source:
        target = load_object(name.source, name.name, folder)
        if isinstance(target, str):
            raise _not_a_policy(target, str(name))
        file = file_of(name.source, folder)
        sources = {file.name: _text(file)} if file else {}
        sources |= {
            f"{m.__name__.replace('.', '/')}.py": _text(Path(m.__file__ or ""))
            for m in Fingerprint(target).modules
            if m.__file__
        }
        return Factory(str(name), target, name.parameters, name, file, sources)
    entry = installed().get(name.name.casefold())
    if entry is None:
        raise InputError(f'Unknown policy "{name.name}". {suggest(name.name, policy_names())}')
    return Factory(str(replace(name, name=entry.name)), entry.name, name.parameters)


def as_policy(policy: PolicyLike) -> Policy:
    """A fresh policy from a name, a function, a class or an object: for one that wraps another."""
    return factory_for(policy).build()


def policy_names() -> list[str]:
    return [entry.name for entry in installed().values()]


def label_of(target: Any) -> str:
    if isinstance(target, partial):
        return str(Name(None, label_of(target.func), target.keywords))
    name = getattr(target, "name", "")
    if name and isinstance(name, str):
        return name
    return str(getattr(target, "__name__", type(target).__name__))


def policies() -> pd.DataFrame:
    """The installed policies, each with its package and a line about it."""
    rows = []
    for entry in installed().values():
        try:
            target = load_entry(entry)
            summary = getattr(target, "summary", "") or (target.__doc__ or "").strip()
        except InputError as error:
            summary = str(error)
        rows.append((entry.name, summary.partition("\n")[0].rstrip("."), package_of(entry)))
    return pd.DataFrame(rows, columns=["policy", "description", "package"])


def _instantiate(target: Any, parameters: Mapping[str, Any], label: str) -> Policy:
    if isclass(target):
        check_parameters(target, parameters, label)
        return _instantiate(target(**parameters), {}, label)
    if hasattr(target, "decide"):
        check_parameters(lambda: None, parameters, label)
        return cast(Policy, deepcopy(target))
    if not callable(target):
        raise _not_a_policy(target, label)
    check_parameters(target, parameters, label, skip=3)
    try:
        signature(target).bind("lot", "machine", "state", **parameters)
    except TypeError as error:
        raise InputError(f"Policy {label} should take (lot, machine, state): {error}.") from None
    return FunctionPolicy(deepcopy(partial(target, **parameters) if parameters else target))


def _not_a_policy(target: object, label: str) -> InputError:
    return InputError(
        f"{label} is not a policy: it is {target!r:.60}. Give a function of (lot, machine, state), "
        "or a class or an object with a method decide(state)."
    )


def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8", errors="replace")
