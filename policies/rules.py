"""The bundled list rules. WSPT, MBLS and LBLS are from Choi, Lim and Kim (2010)."""

from .priorities import (
    critical_ratio,
    due_date,
    first_in,
    fpr1,
    fpr2,
    least_setup,
    lpr1,
    lpr2,
    lpr3,
    lpr4,
    lpr5,
    mpr1,
    mpr2,
)
from .schemes import Greedy, LotBased, MachineBased

WSPT = Greedy(lpr3).named("WSPT", "Least processing time per weight, blind to setups")
FIFO = Greedy(first_in).named("FIFO", "Earliest-ready lot first, blind to setups")
LeastSetup = Greedy(least_setup).named("LeastSetup", "Highest weight first, then least setup time")
EDD = Greedy(due_date).named("EDD", "Earliest due date first, blind to setups")
CR = Greedy(critical_ratio).named("CR", "Least time left per processing time, blind to setups")

MBLS1 = MachineBased(lpr1, fpr1).named(
    "MBLS1", "A free machine keeps to families it is qualified for"
)
MBLS2 = MachineBased(lpr1, fpr2).named("MBLS2", "MBLS1, qualifying for families that others lack")
MBLS3 = MachineBased(lpr2, fpr1).named("MBLS3", "MBLS1, running first the lots that others cannot")
MBLS4 = MachineBased(lpr2, fpr2).named("MBLS4", "MBLS2, running first the lots that others cannot")

LBLS1 = LotBased(lpr3, mpr1).named(
    "LBLS1", "WSPT's lot joins the machine that can start it soonest"
)
LBLS2 = LotBased(lpr3, mpr2).named("LBLS2", "LBLS1, slower to qualify one more machine")
LBLS3 = LotBased(lpr4, mpr1).named(
    "LBLS3", "LBLS1, putting off lots that no machine is qualified for"
)
LBLS4 = LotBased(lpr4, mpr2).named("LBLS4", "LBLS3, slower to qualify one more machine")
LBLS5 = LotBased(lpr5, mpr1).named("LBLS5", "LBLS1, favouring families with long queues")
LBLS6 = LotBased(lpr5, mpr2).named("LBLS6", "LBLS5, slower to qualify one more machine")
