"""What a comparison's runs show, from which its ranking follows."""

from dataclasses import dataclass
from typing import Any

from fabsim.stats import Course, Criterion, Effort, Ranking, diagnose, rank


@dataclass(frozen=True)
class Evidence:
    """The finished runs.

    Attributes:
        runs: Each one's figures, by policy and then by replication.
        courses: Those of each policy's runs, if the lots are a stream.
        longer: That of a policy's longer run, if it had one.
        exact: Whether nothing is random.
    """

    runs: list[dict[str, Any]]
    courses: dict[str, list[Course]]
    longer: dict[str, Course]
    exact: bool

    def ranking(
        self, by: Criterion, baseline: str | None, effort: Effort, keep_baseline: bool = False
    ) -> Ranking:
        """The policies in order. The arguments mean what they do for `rank`."""
        diagnoses = {
            policy: diagnose(courses, self.longer.get(policy))
            for policy, courses in self.courses.items()
        }
        return rank(
            self.runs,
            by,
            baseline,
            self.exact,
            rule=effort.rule,
            keep_baseline=keep_baseline,
            diagnoses=diagnoses,
        )
