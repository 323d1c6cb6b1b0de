"""Loading users' code, and running it here, on local processes or on Dask."""

from fabsim.workers.cluster import ClusterPool
from fabsim.workers.collector import CollectorFactory, CollectorLike, collectors_for
from fabsim.workers.factory import Factory, generator_warnings
from fabsim.workers.fingerprint import fingerprint, product_digest
from fabsim.workers.installed import installed
from fabsim.workers.labels import split_label
from fabsim.workers.local import LocalPool, usable_cores
from fabsim.workers.names import Name, check_parameters, parse_name, parse_value
from fabsim.workers.policy import (
    Policies,
    PolicyLike,
    factories_for,
    factory_for,
    label_among,
    policies,
    policy_names,
)
from fabsim.workers.tasks import Failure, Key, Pool, Task

__all__ = [
    "ClusterPool",
    "CollectorFactory",
    "CollectorLike",
    "Factory",
    "Failure",
    "Key",
    "LocalPool",
    "Name",
    "Policies",
    "PolicyLike",
    "Pool",
    "Task",
    "check_parameters",
    "collectors_for",
    "factories_for",
    "factory_for",
    "fingerprint",
    "generator_warnings",
    "installed",
    "label_among",
    "parse_name",
    "parse_value",
    "policies",
    "policy_names",
    "product_digest",
    "split_label",
    "usable_cores",
]
