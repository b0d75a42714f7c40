"""A plan as text: the chain, the irreducibles, and each stage's words, quivers and predicted cost."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from string import ascii_lowercase
from typing import Any, NamedTuple

from sovc.cli.reports.formatting import number, table
from sovc.cli.reports.plan_table import more
from sovc.ir.counts import Counts, count_stage
from sovc.planner.planned import Request
from sovc.planner.planning import swept_space
from sovc.planner.sov.cost_model import CostModel, Order
from sovc.planner.sov.morphisms import Arrow, Node
from sovc.planner.sov.prediction import predict
from sovc.planner.sov.sweeping import compile_program
from sovc.structures.space import Space
from sovc.structures.visited import Levels
from sovc.structures.words import CosetWords, Position
from sovc.support.errors import TooLargeError

_SHOWN_IRREPS = 40
_SHOWN_WORDS = 24
_SHOWN_LETTERS = 3
_LEGEND = """\
Each step joins one position of the words to the partial results. Its letters lie in the upper group of its support, \
and commute with the lower one. A quiver's vertices are named by level, its arrows are paths in the Bratteli diagram, \
and * marks the irreducible of the subgroup, which counts once for each of its columns. Of the |W| partial results, \
'products' need arithmetic, each at most #Hom adds and #Hom mults."""


class _StagePlan(NamedTuple):
    words: CosetWords
    orders: Counter[Order]
    """With the number of codelets that take each."""
    counts: Counts | None


def describe_plan(space: Space, factorization: str, irreps: Sequence[Any] | None, everything: bool = False) -> str:
    """With `everything`, long lists are not cut short."""
    chain = space.chain
    prediction = predict(space, factorization, irreps)
    heading = [space.describe(), f"{factorization} factorization, {'complex' if chain.is_complex else 'real'} basis"]
    try:
        stages = [
            _StagePlan(stage.words, Counter(codelet.order for codelet in stage.codelets), count_stage(stage))
            for stage in compile_program(
                swept_space(space, Request(factorization, irreps)), factorization, irreps
            ).stages
            if stage.words
        ]
    except TooLargeError:
        stages = [_StagePlan(words, Counter([order]), None) for (words, order), _, _ in prediction.stages]
        heading.append("It is too large to build, so these are the words and orders with the lowest bound.")
    sections = [heading, _chain(space, prediction.levels), _irreps(space, prediction.levels, everything)]
    for stage in stages:
        model = CostModel(prediction.diagram, prediction.levels, stage.words)
        sections += [list(_words(space, stage, everything)), list(_steps(space, stage, model))]
    total = f"With the lowest bound at each stage, the transform takes at most {number(prediction.bound)} ops."
    sections += [textwrap.wrap(_LEGEND, 100), [total]] if stages else []
    return "\n\n".join("\n".join(section) for section in sections)


def _chain(space: Space, levels: Levels) -> list[str]:
    chain = space.chain
    rows = [["level", "group", "order", "index", "irreducibles used", "largest dim"]]
    for level, vertices in levels.items():
        index = chain.order(level) // chain.order(level - 1) if level > space.base else None
        figures = chain.order(level), index, len(vertices), max(vertex.dim for vertex in vertices)
        rows.append([str(level), chain.level_name(level), *map(number, figures)])
    return [f"The {chain.chain_name} chain", *table(rows, "><>>>>")]


def _irreps(space: Space, levels: Levels, everything: bool) -> list[str]:
    rows = [["label", "dim", "columns", "restricts to"]]
    blocks = list(levels[space.chain.depth].items())
    shown = blocks if everything else blocks[:_SHOWN_IRREPS]
    for vertex, columns in shown:
        parts = [(part, len(list(run))) for part, run in groupby(space.chain.restrict(vertex) if vertex.level else ())]
        names = [f"{times} x " * (times > 1) + _label(part.label) for part, times in parts]
        branching = " + ".join(names) if everything else textwrap.shorten(" + ".join(names), 80, placeholder=" ...")
        rows.append([_label(vertex.label), number(vertex.dim), number(columns), branching])
    return ["Irreducibles, in output order", *table(rows, "<>><"), *more(len(blocks) - len(shown))]


def _label(label: Any) -> str:
    return repr(label).replace(" ", "")


def _words(space: Space, stage: _StagePlan, everything: bool) -> Iterator[str]:
    chain, words = space.chain, stage.words
    runs = chain.order(chain.depth) // chain.order(words.hi)
    yield (
        f"Stage {chain.level_name(words.hi)} > {chain.level_name(words.lo)}: {len(words.words):,} cosets, "
        f"run {'once' if runs == 1 else f'{number(runs)} times'}"
    )
    shown = words.words if everything else words.words[:_SHOWN_WORDS]
    spelt = (".".join(letter.name for letter in words.letters(word)) or "e" for word in shown)
    text = f"Words ({words.name}): {', '.join(spelt)}"
    yield from textwrap.wrap(text, 100, initial_indent="  ", subsequent_indent="    ", break_long_words=False)
    yield from more(len(words.words) - len(shown))


def _steps(space: Space, stage: _StagePlan, model: CostModel) -> Iterator[str]:
    name = space.chain.level_name
    (order, _), *others = stage.orders.most_common()
    rows = [["position", "letters", "support", "|W|", "products", "#Hom", "at most", "quiver"]]
    for step in model.steps(order):
        position = stage.words.positions[step.position]
        figures = step.partials, step.products, step.morphisms, step.products * step.morphisms
        support = f"{name(position.hi)} > {name(position.lo)}"
        quiver = describe_quiver(step.quiver, model.source)
        rows.append([str(step.position + 1), _letters(position), support, *map(number, figures), quiver])
    yield from table(rows, "><<>>>><")
    built = stage.counts and f"; as built, {number(stage.counts.adds)} adds and {number(stage.counts.mults)} mults"
    yield f"  One run in this order: at most {number(model.bound(order))} ops{built or ''}."
    for other, codelets in others:
        positions = " ".join(str(position + 1) for position in other)
        yield f"  The order {positions} is cheaper for {codelets} of the {stage.orders.total()} codelets."


def _letters(position: Position) -> str:
    names = [letter.name for letter in position.letters]
    return ",".join(names) if len(names) <= _SHOWN_LETTERS else f"{names[0]},... ({len(names)})"


def describe_quiver(arrows: Sequence[Arrow], source: Node) -> str:
    """The arrows that are left once every vertex that a path merely passes through is smoothed away."""
    above: dict[Node, list[Node]] = {}
    for lower, upper in arrows:
        above.setdefault(lower, []).append(upper)
    entering = Counter(upper for _, upper in arrows)
    nodes = {*above, *entering, source}
    kept = sorted(node for node in nodes if node == source or (entering[node], len(above.get(node, ()))) != (1, 1))
    names = {}
    for level, row in groupby(kept, lambda node: node.level):
        for place, node in enumerate(row):
            names[node] = f"{level}{'*' if node == source else ascii_lowercase[place % 26] * (1 + place // 26)}"
    spelt = []
    for lower in kept:
        for upper in above.get(lower, ()):
            while upper not in names:
                (upper,) = above[upper]
            spelt.append(f"{names[lower]}-{names[upper]}")
    return " ".join(spelt)
