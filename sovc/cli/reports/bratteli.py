"""The Bratteli diagram that a transform visits, in Graphviz's DOT language."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from sovc.planner.sov.prediction import check_diagram
from sovc.structures.space import Space
from sovc.structures.visited import Levels

MAX_DRAWN_VERTICES = 5_000
_FONT = "fontname=Helvetica"
_LAYOUT = "rankdir=LR, ranksep=1.2, nodesep=0.12, splines=line"


def bratteli_dot(space: Space, irreps: Sequence[Any] | None = None) -> str:
    wanted = space.vertices(irreps)
    check_diagram(space, wanted, MAX_DRAWN_VERTICES, "draw")
    return "\n".join(["digraph bratteli {", *(f"  {line}" for line in _body(space, space.levels(wanted))), "}"])


def _body(space: Space, levels: Levels) -> Iterator[str]:
    chain = space.chain
    yield f"graph [label={_quote(space.describe())}, labelloc=t, {_LAYOUT}, {_FONT}];"
    yield f'node [shape=box, style="rounded,filled", fillcolor="#e8f1f8", color="#0072b2", fontsize=10, {_FONT}];'
    yield f'edge [arrowhead=none, color="#666666", tailport=e, headport=w, fontsize=9, {_FONT}];'
    names = {vertex: f"v{level}_{i}" for level, vertices in levels.items() for i, vertex in enumerate(vertices)}
    for level, vertices in levels.items():
        yield "{ rank=same;"
        yield f'  level{level} [label={_quote(chain.level_name(level))}, shape=plaintext, style="", fontsize=13];'
        for vertex, columns in vertices.items():
            shape = f"dim {vertex.dim}" + (f", {columns} of its columns" if columns != vertex.dim else "")
            yield f"  {names[vertex]} [label={_quote(repr(vertex.label), shape)}];"
        yield "}"
        if level > space.base:
            yield f"level{level - 1} -> level{level} [style=invis];"
            for vertex in vertices:
                for part, times in Counter(part for part in chain.restrict(vertex) if part in names).items():
                    yield f"{names[part]} -> {names[vertex]}{f' [label={times}, penwidth=2]' * (times > 1)};"


def _quote(*lines: str) -> str:
    """Lines as one DOT string, in which none of their characters has a special meaning."""
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(" ".join(line.split()) for line in escaped) + '"'
