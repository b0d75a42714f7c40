"""Plain words for the effects that popularity does not explain."""

from collections.abc import Sequence
from itertools import groupby

from sovc.rankings._results import Analysis, Departure, Findings

LEVEL = 0.05
"""The chance, at most, that popularity alone gets a sentence anywhere in a report."""
_SETS = {1: "a single candidate", 2: "a pair", 3: "a triple"}


def label_text(label: tuple[int, ...]) -> str:
    """A partition, with a run of four or more equal parts as a power."""
    runs = [(part, len(list(run))) for part, run in groupby(label)]
    return (
        "(" + ",".join(f"{part}^{count}" if count > 3 else ",".join([str(part)] * count) for part, count in runs) + ")"
    )


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float | None) -> str:
    """A positive number to about three significant digits, or in full if it is a large one of ordinary size."""
    return "" if value is None else f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"


def title(analysis: Analysis) -> str:
    kind = "Complete ballots" if analysis.top == len(analysis.candidates) else f"Top-{analysis.top} ballots"
    if analysis.shape is not None:
        sizes = " > ".join(map(str, analysis.shape))
        kind = (
            f"Sets of {analysis.top} of {len(analysis.candidates)}"
            if len(analysis.shape) == 2
            else f"Groups of {sizes}"
        )
    return f"{kind}: {plural(analysis.voters, 'voter')}"


def subject(departure: Departure, analysis: Analysis | None) -> str:
    """What a departure counts, such as `Ann and Bo hold ranks 1 and 2 together`."""
    names, ranks = _listed(departure.candidates), _listed([str(rank) for rank in dict.fromkeys(departure.ranks)])
    verb, has_groups = "are" if len(departure.candidates) > 1 else "is", analysis and analysis.shape
    if analysis is None:
        return f"{names} is in the first place" if departure.kind == "first" else f"{names} are side by side"
    if departure.kind == "order":
        return f"{' comes before '.join(departure.candidates)} {'in groups' if has_groups else 'on ranks'} {ranks}"
    if not has_groups:
        return f"{names} is at rank {ranks}" if verb == "is" else f"{names} hold ranks {ranks} together"
    where = "chosen" if len(analysis.group_sizes) == 1 else f"in group{'s' * (' ' in ranks)} {ranks}"
    return f"{names} {verb} {where}{' together' * (verb == 'are')}"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def effects(findings: Findings, analysis: Analysis | None = None) -> list[str]:
    """Sentences on the strongest departures that pass the test, in one analysis or in the whole file."""
    departures, sentences = (analysis or findings).departures, []
    for size in (2, 1, 3):
        looked_at = [each for each in departures if len(each.candidates) == size]
        passed = [each for each in looked_at if each.p_value <= LEVEL]
        # The strongest excesses say who goes with whom, so they come before the strongest shortfall.
        more = [each for each in passed if each.observed > each.expected and each.kind != "order"]
        fewer, ordered = [e for e in passed if e.observed < e.expected], [e for e in passed if e.kind == "order"]
        shown = more[: (3 if analysis is None else 2) if size == 2 else 1] + fewer[:1] + ordered[:1]
        sentences += [_sentence(each, analysis) for each in shown]
        if looked_at and not passed:
            sentences.append(f"No effect of {_SETS[size]} stands out from popularity.")
    return sentences


def _sentence(departure: Departure, analysis: Analysis | None) -> str:
    excess, net = departure.observed - departure.expected, " net of the reverse" * (departure.kind == "order")
    low, high = sorted(end if excess > 0 else -end for end in (departure.low, departure.high))
    return (
        f"{subject(departure, analysis)} on {departure.observed:z,.0f} ballots{net}, {abs(excess):,.0f} "
        f"{'more' if excess > 0 else 'fewer'} than expected ({low:z,.0f} to {high:z,.0f}; p = {departure.p_value:.2g})."
    )
