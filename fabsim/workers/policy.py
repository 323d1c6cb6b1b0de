"""Turning whatever a user gives as a policy into a factory."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fabsim.engine import Policy
from fabsim.errors import InputError, suggest
from fabsim.workers.factory import LOADING, Factory, not_a_policy
from fabsim.workers.fingerprint import Fingerprint
from fabsim.workers.generators import globals_seeded
from fabsim.workers.installed import installed, load_entry, package_of
from fabsim.workers.labels import check_label, split_label
from fabsim.workers.names import Name, parse_name
from fabsim.workers.usercode import file_name_of, file_of, load_object

PolicyLike = str | Policy | type[Policy] | Callable[..., Any]
Policies = Iterable[PolicyLike] | Mapping[str, PolicyLike]

# What a comparison runs by default. The order is that of preference for its baseline.
DEFAULT_POLICIES = (
    "WSPT", "FIFO", "LeastSetup", "MBLS1", "MBLS2", "MBLS3", "MBLS4",
    "LBLS1", "LBLS2", "LBLS3", "LBLS4", "LBLS5", "LBLS6", "PeriodicIIP", "Planner",
)  # fmt: skip
DUE_DATE_POLICIES = ("EDD", "CR", "ATCS")  # these join them if lots have due dates


def factory_for(policy: PolicyLike | Factory, folder: Path = Path()) -> Factory:
    """The factory, tried once so that a wrong one fails before any run.

    Args:
        policy: A name, which may have "Label=" before it, a function, a class or an object.
        folder: Where a file that the name mentions is sought.
    """
    if isinstance(policy, Factory):
        return policy
    with globals_seeded(LOADING):
        if isinstance(policy, str):
            factory = _factory_from_text(policy, folder)
        else:
            factory = Factory(label_of(policy), policy, {})
        factory.build()
    return factory


def factories_for(
    policies: Policies | None, folder: Path = Path(), has_due_dates: bool = False
) -> list[Factory]:
    """A factory for each policy, under a label of its own.

    Args:
        policies: One or several, or None for the bundled ones. A mapping's keys are the labels.
        folder: Where a file that a name mentions is sought.
        has_due_dates: Whether lots have them, so that the bundled policies for them are of use.
    """
    if policies is None:
        policies = DEFAULT_POLICIES + DUE_DATE_POLICIES if has_due_dates else DEFAULT_POLICIES
    if isinstance(policies, Mapping):
        factories = [
            _labelled(factory_for(policy, folder), str(label)) for label, policy in policies.items()
        ]
    elif isinstance(policies, Iterable) and not isinstance(policies, str):
        factories = [factory_for(policy, folder) for policy in policies]
        _refuse_repeated_labels(factories)
    else:
        factories = [factory_for(policies, folder)]
    if not factories:
        raise InputError("There are no policies to compare. Give at least one.")
    return _with_repeats_numbered(factories)


def factory_named(name: Name, folder: Path = Path()) -> Factory:
    """The factory for an installed policy, or for an object in a file or a module."""
    if name.source:
        target = load_object(name.source, name.name, folder)
        if isinstance(target, str):
            raise not_a_policy(target, str(name))
        file = file_of(name.source, folder)
        return Factory(str(name), target, name.parameters, name, file, _sources(target, file))
    entry = installed().get(name.name.casefold())
    if entry is None:
        raise InputError(f'Unknown policy "{name.name}". {suggest(name.name, policy_names())}')
    return Factory(str(replace(name, name=entry.name)), entry.name, name.parameters)


def label_of(target: Any) -> str:
    """What to call a function, a class or an object."""
    if isinstance(target, partial):
        return str(Name(None, label_of(target.func), target.keywords))
    name = getattr(target, "name", "")
    if name and isinstance(name, str):
        return name
    return str(getattr(target, "__name__", type(target).__name__))


def label_among(baseline: PolicyLike, factories: Sequence[Factory]) -> str:
    """The label of the factory that a name or an object stands for."""
    labels = [factory.label for factory in factories]
    if not isinstance(baseline, str):
        own = [factory.label for factory in factories if factory.target is baseline]
        baseline = own[0] if own else label_of(baseline)
    # One with a label also goes by its name, with or without the label before it.
    labelled = [factory for factory in factories if factory.is_labelled]
    names = [(label, label) for label in labels]
    names += [(each.spec, each.label) for each in labelled]
    names += [(f"{each.label}={each.spec}", each.label) for each in labelled]
    matches = [label for name, label in names if name == baseline]
    matches += [label for name, label in names if _loosely(name) == _loosely(baseline)]
    if matches:
        return matches[0]
    raise InputError(
        f'The baseline "{baseline}" is not among the policies. {suggest(baseline, labels)}'
    )


def policy_names() -> list[str]:
    """The names of the installed policies."""
    return [entry.name for entry in installed().values()]


def policies() -> pd.DataFrame:
    """Lists the installed policies.

    Returns:
        A row for each, with its name in `policy`, a one-line `description`, and its `package`.
    """
    rows = []
    for entry in installed().values():
        try:
            target = load_entry(entry)
            summary = getattr(target, "summary", "") or (target.__doc__ or "").strip()
        except InputError as error:
            summary = str(error)
        first_line = summary.partition("\n")[0]
        rows.append((entry.name, first_line.rstrip("."), package_of(entry)))
    return pd.DataFrame(rows, columns=["policy", "description", "package"])


def _factory_from_text(text: str, folder: Path) -> Factory:
    label, name = split_label(text, folder)
    check_label(label, name, text)
    factory = factory_named(parse_name(name), folder)
    return _labelled(factory, label) if label else factory


def _labelled(factory: Factory, label: str) -> Factory:
    if factory.is_labelled:
        raise InputError(
            f'{factory.spec} has two labels, "{label}" and "{factory.label}". Keep one.'
        )
    return replace(factory, label=label, is_labelled=True)


def _refuse_repeated_labels(factories: list[Factory]) -> None:
    """A policy that is merely named twice gets a number, but a chosen label must stay as it is."""
    chosen = {factory.label for factory in factories if factory.is_labelled}
    for candidates in (factories, _with_repeats_numbered(factories)):
        for label, count in Counter(factory.label for factory in candidates).items():
            if count > 1 and label in chosen:
                raise InputError(f'{count} policies are called "{label}". Give each its own label.')


def _with_repeats_numbered(factories: list[Factory]) -> list[Factory]:
    counts: Counter[str] = Counter()
    numbered = []
    for factory in factories:
        counts[factory.label] += 1
        count = counts[factory.label]
        label = factory.label if count == 1 else f"{factory.label} #{count}"
        numbered.append(replace(factory, label=label))
    return numbered


def _loosely(label: str) -> str:
    return label.casefold().replace(" ", "")


def _sources(target: object, file: Path | None) -> dict[str, str]:
    files = {file.name: file} if file else {}
    for module in Fingerprint(target).modules:
        if module.__file__:
            files[file_name_of(module)] = Path(module.__file__)
    return {name: path.read_text("utf-8", errors="replace") for name, path in files.items()}
