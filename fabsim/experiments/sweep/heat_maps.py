"""Which heat maps a sweep has, and the cells of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from fabsim.experiments.sweep.parameters import is_parameter
from fabsim.experiments.sweep.summary import Frames
from fabsim.report import SCENARIO, Contest, Fault, SweepWording, fault_of


@dataclass(frozen=True)
class HeatMaps:
    """A lone policy has heat maps, and so has one whose parameters vary.

    Attributes:
        frames: The sweep's tables.
        contests: The ranking of its settings, if it has any.
        wording: It has the values of each varied key.
        all_policies: The labels of its policies.
    """

    frames: Frames
    contests: Sequence[Contest]
    wording: SweepWording
    all_policies: Sequence[str]

    @property
    def policies(self) -> list[str]:
        """Those that can have one."""
        if self.frames.summary.empty:
            return []
        if len(self.all_policies) == 1:
            return list(self.all_policies)
        settings = self.contests[0].settings if self.contests else []
        tuned = {setting.policy for setting in settings if not setting.is_rival}
        return [policy for policy in self.all_policies if policy in tuned]

    def cells(self, policy: str) -> pd.DataFrame:
        """A `policy`'s cells over all the keys that act on it, as `heat_map` takes them."""
        return pd.DataFrame(self._of_settings(policy) if self.contests else self._of_points())

    def cuts(self, policy: str) -> list[dict[Any, Any]]:
        """For each map of a `policy`, the keys that it holds still: at their best, if there is one."""
        cells = self.cells(policy)
        keys = [key for key in self.wording.values if key in cells]
        # Unlike figures cannot share a scale of colours.
        able = [key for key in keys if key != SCENARIO or not self.wording.are_unlike]
        if len(able) < 2:
            return []
        on_axes = sorted(able, key=self._claim_to_an_axis)[-2:]
        held = [key for key in keys if key not in on_axes]
        if not held:
            return [{}]
        firsts = cells[cells["is_first"]]
        return (cells if firsts.empty else firsts)[held].drop_duplicates().to_dict("records")

    def _claim_to_an_axis(self, key: str) -> tuple[bool, bool, int]:
        count = len(self.wording.values[key])
        return is_parameter(key) and count > 1, key != SCENARIO and count > 1, count

    def _of_settings(self, policy: str) -> list[dict[str, Any]]:
        cells = []
        for contest in self.contests:
            firsts = {setting.spec for setting in contest.firsts_of(policy)}
            cells += [
                {
                    **contest.where,
                    **setting.values,
                    "mean": setting.mean,
                    "fault": setting.fault,
                    "is_first": setting.spec in firsts,
                    "is_close": setting.is_unbeaten and setting.spec not in firsts,
                }
                for setting in contest.settings
                if setting.policy == policy
            ]
        return cells

    def _of_points(self) -> list[dict[str, Any]]:
        """None is marked as first, since each point has a scenario of its own."""
        frames = self.frames
        unmarked = {"is_first": False, "is_close": False}
        finished = [
            {key: row[key] for key in self.wording.values}
            | {"mean": row[frames.by.key], "fault": fault_of(row), **unmarked}
            for row in frames.summary.to_dict("records")
        ]
        failed = [
            {key: row[key] for key in self.wording.values} | {"fault": Fault.FAILED, **unmarked}
            for row in frames.failures.to_dict("records")
        ]
        return finished + failed
