"""`analyse`, and the report that it returns."""

import json
import os
from typing import Any

from sovc.rankings._ballots import Ballots
from sovc.rankings._results import Findings
from sovc.rankings.analysis.findings import MAX_POINTS, find
from sovc.rankings.output import export, plots, text
from sovc.rankings.reading.pipeline import read
from sovc.support.errors import SovcTypeError


class Report(Findings):
    """The analyses of one set of ballots, as `analyse` returns them. Printing it gives the text of `sovc rankings`.

    Attributes:
        candidates: The names of the candidates.
        voters: The number of voters, both those analysed and those set aside.
        set_aside_by_reason: For each reason, the number of voters who are in no analysis.
        cut_by_reason: For each reason, the number of voters whose ballots were cut short.
        notes: Sentences that say how the source was read.
        analyses: One `Analysis` for each length or shape of ballot, by ascending `top`.
        touched: For each counting rule, the number of voters to whom it applied.
        strengths: Each candidate's fitted Plackett-Luce strength, which is its chance of being picked first.
        departures: The counts of the whole file beside popularity alone, the furthest first; at most 1,000 of a kind.
        group_strengths: With `by`, the strengths fitted to each group of voters.
        p_value_groups: With `by`, the p-value of one test that the groups differ in single candidates or pairs.
        effective_voters: With `weight`, the number of unweighted voters who would be as informative, by Kish's formula.
        seed: The seed of the simulations.
        replicates: The number of simulated elections with which the real one was compared.
    """

    def __str__(self) -> str:
        return text.as_text(self)

    def __repr__(self) -> str:
        return f"<Report: {self.voters:,} voters, {self.set_aside:,} set aside, tops {[a.top for a in self.analyses]}>"

    def to_dict(self) -> dict[str, Any]:
        """Return what `sovc rankings --json` prints, as dictionaries and lists."""
        return export.as_dict(self)

    def to_json(self) -> str:
        """Return the text that `sovc rankings --json` prints."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def to_csv(self) -> str:
        """Return the text that `sovc rankings --csv` prints: one long table, with a row for each number."""
        return export.as_csv(self)

    def plot(self, path: str | os.PathLike[str] | None = None, *, title: str | None = None, force: bool = False) -> Any:
        """Draw the summary, the energies and the tables. This needs the `plot` extra.

        Args:
            path: A `.png`, `.svg`, `.pdf` or `.jpg` file in which to save the picture. By default none is written.
            title: A title for the picture.
            force: Whether to replace a file that is not sovc's picture of the same candidates.

        Returns:
            The Matplotlib figure.
        """
        return plots.plot(self, path, title, force)


def analyse(
    source: Any,
    *,
    top: int | None = None,
    ties: str = "cut",
    max_points: int = MAX_POINTS,
    seed: int = 0,
    replicates: int | None = None,
    **reading: Any,
) -> Report:
    """Split ballots into the effects of single candidates, of pairs and of larger sets, by Diaconis's method.

    Args:
        source: `Ballots`, or anything that `read` takes.
        top: Pool the first `top` choices of all ballots that rank at least so many. By default each length of ballot
            has its own analysis.
        ties: `"cut"` a ballot at its first tie, `"drop"` it, or `"keep"` it whole and analyse it with the others whose
            tied groups have the same sizes. `"keep"` does not go with `top`.
        max_points: If more ballots than this are possible, only the effects of the smallest sets are computed.
        seed: The seed of the simulations. The same ballots and seed give the same report.
        replicates: How many elections each test simulates. By default it is 99 to 999, by their cost. 0 tests nothing.
        **reading: The options of `read`, which include `by` and `weight`.

    Returns:
        The report, which can be printed, exported or drawn.

    Raises:
        SovcValueError: An option is wrong, or `read` cannot read the source.
        SovcTypeError: Options of `read` are given with ballots that are already read.
    """
    if isinstance(source, Ballots) and reading:
        raise SovcTypeError(f"these ballots are already read, so {', '.join(reading)} cannot apply")
    ballots = source if isinstance(source, Ballots) else read(source, **reading)
    return Report(**vars(find(ballots, top, ties, max_points, seed, replicates)))
