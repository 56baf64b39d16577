"""The independent units of a test, with their distances and what is known of each."""

from typing import Any, NamedTuple

import numpy as np

from .._arrays import Doubles, Longs
from .model import indicators, means_by
from .samples import Samples

LEVEL = 1e-12  # of a column's range; means that differ by less differ by rounding


class Design(NamedTuple):
    squares: Doubles  # the squared distances, as shares of the largest; between subjects, averaged
    groups: Longs  # which are tested, unless there is a trend
    trend: Doubles  # one column, or none
    factors: list[Longs]  # the covariates that are categories
    columns: Doubles  # the other covariates
    strata: Longs

    def part(self, rows: Longs) -> "Design":
        def renumbered(labels: Longs) -> Longs:
            return np.unique(labels[rows], return_inverse=True)[1]

        return Design(
            self.squares[np.ix_(rows, rows)],
            renumbered(self.groups),
            self.trend[rows],
            list(map(renumbered, self.factors)),
            self.columns[rows],
            renumbered(self.strata),
        )

    def by_subject(self, subjects: Longs, names: list[Any]) -> "Design":
        """Each subject is the centroid of its samples, with their covariates averaged."""
        first = np.unique(subjects, return_index=True)[1]

        def varies(labels: Longs) -> Longs:
            return np.unique(subjects[labels != labels[first][subjects]])

        if len(mixed := varies(self.groups)):
            raise ValueError(
                f"the subject {names[mixed[0]]!r} is in several groups. To compare each subject "
                "with itself, pass them as strata (--strata), and not as subjects"
            )
        if len(mixed := varies(self.strata)):
            raise ValueError(f"the subject {names[mixed[0]]!r} is in several strata")
        shares = [indicators(labels) for labels in self.factors if len(varies(labels))]
        return Design(
            means_by(subjects, means_by(subjects, self.squares).T),
            self.groups[first],
            _averaged(subjects, self.trend),
            [labels[first] for labels in self.factors if not len(varies(labels))],
            _averaged(subjects, np.hstack([self.columns, *shares])),
            self.strata[first],
        )


def design_of(
    samples: Samples, groups: Longs, trend: Doubles, covariates: Any, strata: Any, subjects: Any
) -> Design:
    squares = np.square(samples.distances / samples.distances.max())
    blocks = np.zeros_like(groups) if strata is None else samples.labels(strata, "strata")[0]
    design = Design(squares, groups, trend, *samples.covariates(covariates), blocks)
    return design if subjects is None else design.by_subject(*samples.labels(subjects, "subjects"))


def _averaged(subjects: Longs, columns: Doubles) -> Doubles:
    """A column whose means are all alike, as the days of every subject's visits are, becomes 0."""
    columns = columns / 2 - columns[0] / 2
    means = means_by(subjects, columns)
    return np.where(np.ptp(means, axis=0) > LEVEL * np.ptp(columns, axis=0), means, 0)
