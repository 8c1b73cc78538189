"""How the people in each class change with shaking one sigma weaker and stronger."""

from dataclasses import dataclass

import numpy as np

from gmdb.language import tr
from gmdb.publish.report.counts import about
from gmdb.publish.report.page import Points, Section, Table
from gmdb.publish.report.shaking import CLASSES, Shaking, or_more
from gmdb.publish.report.subject import IN_AREAS, Subject

_COLUMNS = range(len(CLASSES) - 1)


@dataclass(frozen=True)
class LikelyRange:
    shaking: Shaking
    ends: list[tuple[int, int]]
    """The people in each of `CLASSES` or a higher one, with weaker and with stronger shaking."""

    @classmethod
    def read(cls, subject: Subject, shaking: Shaking) -> "LikelyRange | None":
        """None if the result has no sigmas."""
        rows = subject.table(
            "SELECT intensity_class::text, sum(at_least_minus_sigma) AS low, "
            "sum(at_least_plus_sigma) AS high FROM gmdb.scenario_exposure_range "
            f"WHERE scenario = %(name)s AND {IN_AREAS} GROUP BY 1"
        )
        found = {row["intensity_class"]: row for row in rows if row["high"] is not None}
        if not found:
            return None
        # The estimate is rounded with the municipalities' rows, and must stay between its ends.
        middle = shaking.totals.cumsum()
        with_value = int(middle[len(CLASSES) - 1])
        ends = [
            (
                int(min(round(found[CLASSES[at]]["low"]), middle[at])),
                int(np.clip(round(found[CLASSES[at]]["high"]), middle[at], with_value)),
            )
            for at in _COLUMNS
        ]
        return cls(shaking, ends)

    def finding(self) -> str:
        key, everyone = self.shaking.key, self.shaking.totals.sum()
        low, high = self.ends[key]
        return tr(
            "Real shaking scatters around the estimate. One standard deviation weaker everywhere "
            "would put {low} at {level}, and one stronger {high}.",
            low=about(low, everyone),
            high=about(high, everyone),
            level=or_more(key),
        )

    def section(self) -> Section:
        middle = self.shaking.totals.cumsum()
        headings = [tr("Intensity"), tr("Weaker (−1σ)"), tr("Estimate"), tr("Stronger (+1σ)")]
        rows = [
            [or_more(at), low, int(middle[at]), high] for at, (low, high) in enumerate(self.ends)
        ]
        meaning = [
            tr(
                "The estimate is a median: at any one place, half of such earthquakes would be "
                "stronger. About two in three would stay within one standard deviation (σ) of it."
            ),
            tr(
                "The two ends move every place down or up together. A real earthquake is weaker in "
                "some places and stronger in others, so the ends are no confidence interval for the "
                "totals, and the upper one is not the worst that can happen."
            ),
            tr("The range leaves out doubt about a fault's position and magnitude."),
        ]
        groups = [("", 1), (tr("People"), 3)]
        table = Table(headings, rows, groups=groups, key_column=2)
        return Section(tr("The likely range"), [table, Points(meaning)])
