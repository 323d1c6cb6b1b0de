"""fabsim's dispatching policies, and the parts from which to compose your own.

Imports within the package are relative, so that fabsim can load it under another name when a
user's own `policies.py` shadows it.
"""

from .atcs import ATCS
from .periodic import PeriodicIIP
from .planner import Planner
from .priorities import first_in, fpr1, fpr2, least_setup, lpr1, lpr2, lpr3, lpr4, lpr5, mpr1, mpr2
from .rules import (
    CR,
    EDD,
    FIFO,
    LBLS1,
    LBLS2,
    LBLS3,
    LBLS4,
    LBLS5,
    LBLS6,
    MBLS1,
    MBLS2,
    MBLS3,
    MBLS4,
    WSPT,
    LeastSetup,
)
from .schemes import Greedy, LotBased, MachineBased

__all__ = [
    "ATCS",
    "CR",
    "EDD",
    "FIFO",
    "LBLS1",
    "LBLS2",
    "LBLS3",
    "LBLS4",
    "LBLS5",
    "LBLS6",
    "MBLS1",
    "MBLS2",
    "MBLS3",
    "MBLS4",
    "WSPT",
    "Greedy",
    "LeastSetup",
    "LotBased",
    "MachineBased",
    "PeriodicIIP",
    "Planner",
    "first_in",
    "fpr1",
    "fpr2",
    "least_setup",
    "lpr1",
    "lpr2",
    "lpr3",
    "lpr4",
    "lpr5",
    "mpr1",
    "mpr2",
]
