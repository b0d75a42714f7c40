"""Morphism counts against enumeration and the paper's closed forms, and predictions against real programs."""

import random
from fractions import Fraction
from math import prod

import pytest
from chains import on_chain

from sovc.ir.counts import count_circuit, count_program
from sovc.names.lookup import find_domain
from sovc.passes.dead_code import remove_dead_code
from sovc.planner.sov.cost_model import CostModel
from sovc.planner.sov.lowering import lower
from sovc.planner.sov.morphisms import Incidence, Node
from sovc.planner.sov.network import build_network
from sovc.planner.sov.prediction import predict
from sovc.planner.sov.sweeping import compile_program
from sovc.planner.sov.tensors import TensorStore
from sovc.structures.visited import vertices_above
from sovc.support.errors import TooLargeError

ROOT = Node(0, 0)


def whole_diagram(name):
    chain = on_chain(name).chain
    return chain, Incidence(chain, chain.irreps(chain.depth))


def path(lower_end, upper_end, tag):
    """The unit arrows of one long arrow. `tag` keeps its inner nodes apart from all others."""
    nodes = [lower_end, *(Node(level, tag) for level in range(lower_end.level + 1, upper_end.level)), upper_end]
    assert lower_end.level < upper_end.level or lower_end == upper_end
    return [] if lower_end == upper_end else list(zip(nodes, nodes[1:]))  # noqa: RUF007


def quiver(*long_arrows):
    return [arrow for number, ends in enumerate(long_arrows) for arrow in path(*ends, tag=100 + number)]


def morphisms(chain, arrows, images=None):
    """Every morphism, as the images of its nodes: an edge is tried for each arrow in turn."""
    if not arrows:
        yield images
        return
    (low, high), images = arrows[0], images or {}
    for upper in [images[high]] if high in images else chain.irreps(high.level):
        for below in chain.restrict(upper):
            if images.get(low, below) == below:
                yield from morphisms(chain, arrows[1:], {**images, low: below, high: upper})


@pytest.mark.parametrize("name", ["S5", "B3", "D4", "GL2(3)", "SL2(5)", "C12", "C3wrS2"])
def test_random_quivers_against_enumeration(name):
    chain, diagram = whole_diagram(name)
    draw = random.Random(name)
    for _ in range(25):
        levels = sorted(draw.choices(range(1, chain.depth + 1), k=draw.randint(1, 5)))
        arrows = [(Node(level - 1, draw.randrange(2)), Node(level, draw.randrange(2))) for level in levels]
        marked = draw.choice(draw.choice(arrows))
        vertices = list(chain.irreps(marked.level))
        weights = {vertex: draw.randint(1, 10**20) for vertex in draw.sample(vertices, (len(vertices) + 1) // 2)}
        found = list(morphisms(chain, arrows))
        assert diagram.count(arrows) == len(found)
        weighted = sum(weights.get(images[marked], 0) for images in found)
        assert diagram.count(arrows, {marked: diagram.weigh(weights)}) == weighted


@pytest.mark.parametrize("name", ["S4", "B3", "D4", "D4/D2", "GL2(3)"])
def test_the_quivers_of_plans_against_enumeration(name):
    space = on_chain(name)
    prediction = predict(space)
    for (words, order), _, _ in prediction.stages:
        model = CostModel(prediction.diagram, prediction.levels, words)
        visited = {vertex for level in prediction.diagram.levels.values() for vertex in level}
        for step in model.steps(order):
            inside = (found for found in morphisms(space.chain, step.quiver) if visited >= set(found.values()))
            columns = prediction.levels[words.lo]
            assert step.morphisms == sum(columns.get(found[model.source], 0) for found in inside)


@pytest.mark.parametrize("name", ["S22", "B9", "D9", "GL2(3)", "A5"])
def test_two_paths_to_the_top_count_the_group(name):
    chain, diagram = whole_diagram(name)
    top = Node(chain.depth, 0)
    assert diagram.count(quiver((ROOT, top), (ROOT, top))) == chain.order(chain.depth)


@pytest.mark.parametrize("name", ["B2", "B6", "D3", "D6"])
def test_the_papers_k_quiver_counts_the_group(name):
    space = on_chain(name)
    prediction = predict(space, "paper")
    words, order = prediction.stages[-1].candidate
    middle = CostModel(prediction.diagram, prediction.levels, words).steps(order)[space.chain.depth - 1]
    assert words.positions[middle.position].lo == 0
    assert middle.morphisms == space.size


def h_quiver(i, n):
    alpha, corner, beta, top = Node(i - 1, 1), Node(i, 1), Node(i - 1, 0), Node(n - 1, 0)
    below = Node(i - 2, 0)
    return quiver(
        (ROOT, alpha), (below, alpha), (below, beta), (alpha, corner), (beta, corner), (beta, top), (ROOT, top)
    )


def j_quiver(i, n):
    below, corner, top = Node(i - 2, 0), Node(i, 0), Node(n, 0)
    return quiver((ROOT, below), (below, corner), (below, corner), (corner, top), (ROOT, top))


@pytest.mark.parametrize(("family", "j_factor", "h_factor"), [("B", 2, 4), ("D", 3, 20)])
@pytest.mark.parametrize("n", [3, 4, 7, 8])
def test_the_papers_bounds_on_j_and_h(family, j_factor, h_factor, n):
    chain, diagram = whole_diagram(f"{family}{n}")
    size = chain.order(n)
    for i in range(2, n + 1):
        assert size <= diagram.count(j_quiver(i, n)) <= j_factor * size
        assert 0 < diagram.count(h_quiver(i, n)) <= Fraction(h_factor * (i - 1), n) * size


@pytest.mark.parametrize("n", [3, 6])
def test_the_papers_words_meet_h_and_j_with_their_closed_form(n):
    prediction = predict(find_domain(f"B{n}"), "paper")
    chain, diagram = whole_diagram(f"B{n}")
    words, order = prediction.stages[-1].candidate
    counts = [step.morphisms for step in CostModel(prediction.diagram, prediction.levels, words).steps(order)]
    assert counts[: n - 1] == [diagram.count(h_quiver(i, n)) for i in range(2, n + 1)]
    assert counts[n:] == [diagram.count(j_quiver(i, n)) for i in range(2, n + 1)]
    for i, count in enumerate(counts[: n - 1], 2):
        jumps = {vertex: sum(len(set(side)) for side in vertex.label) for vertex in chain.irreps(i - 1)}
        h_ii = 2 * (i - 1) * chain.order(i - 1) + sum(jump * (jump + 1) * v.dim**2 for v, jump in jumps.items())
        assert count == h_ii * chain.order(n - 1) // chain.order(i - 1)


@pytest.mark.parametrize("name", ["S9", "B6", "D6", "GL2(3)", "SL2(5)"])
def test_toothed_quivers_follow_the_up_and_down_formula(name):
    """Each D from level k contributes the index of G_{k-1} in G_k, and the last vertex its dimension."""
    chain, diagram = whole_diagram(name)
    draw = random.Random(name)
    for _ in range(20):
        valley, teeth, indices = ROOT, [], []
        for tooth in range(1, draw.randint(2, 5)):
            peak = Node(draw.randint(valley.level + 1, chain.depth), tooth)
            teeth.append((valley, peak))
            valley = Node(draw.randrange(peak.level), 10 + tooth)
            teeth.append((valley, peak))
            indices.append(chain.order(peak.level) // chain.order(valley.level))
        dims = sum(vertex.dim for vertex in chain.irreps(valley.level))
        assert diagram.count(quiver(*teeth)) == prod(indices) * dims


@pytest.mark.parametrize("name", ["S5", "B4", "D4", "S7/S4", "D5/D3", "GL2(3)", "GL3(2)", "A5"])
def test_the_bound_holds_for_any_order_before_optimisation(name):
    space = on_chain(name)
    chain, levels, store = space.chain, space.levels(), TensorStore(space.chain)
    diagram = Incidence(chain, list(levels[chain.depth]))
    draw = random.Random(name)
    for words in chain.stages("best", space.base)[-1]:
        model, network = CostModel(diagram, levels, words), build_network(words)
        for _ in range(4):
            order = tuple(draw.sample(range(len(words.positions)), len(words.positions)))
            adds = mults = 0
            for source, columns in levels[words.lo].items():
                circuit, _ = lower(store, network, order, source, vertices_above(chain, source, words.hi))
                counts = count_circuit(remove_dead_code(circuit))
                adds, mults = adds + columns * counts[0], mults + columns * counts[1]
            assert 0 < max(adds, mults) <= model.bound(order)


def assert_predicted(name, chain="standard", factorization="best", irreps=None):
    space = on_chain(name, chain)
    ops = count_program(compile_program(space, factorization, irreps)).ops
    assert ops <= predict(space, factorization, irreps).bound
    return ops


@pytest.mark.parametrize("factorization", ["best", "paper"])
@pytest.mark.parametrize(
    "name", ["S1", "S2", "S6", "B1", "B4", "D1", "D2", "D4", "S9/S6", "S5/S5", "B5/B3", "D5/D3", "GL2(2)", "GL2(3)"]
)
def test_the_prediction_is_never_below_the_program(name, factorization):
    assert_predicted(name, factorization=factorization)


@pytest.mark.parametrize("name", ["C1", "C7", "C24", "Dih6", "A5", "S3xC4", "SL2(3)", "GL3(2)/GL2(2)"])
def test_the_prediction_on_numerical_chains(name):
    assert_predicted(name)


def test_the_prediction_on_other_chains_and_partial_transforms():
    assert_predicted("D4", "wreath")
    assert_predicted("GL2(3)", "borel")
    for name, irreps in [("S6", [(6,)]), ("S7", [(6, 1), (4, 3)]), ("S8/S5", [(6, 2)]), ("D4", [((2,), (2,), "-")])]:
        assert_predicted(name, irreps=irreps)
        assert predict(on_chain(name), irreps=irreps).bound < predict(on_chain(name)).bound


def test_the_prediction_on_random_permutation_groups():
    draw = random.Random(3)
    for _ in range(6):
        assert_predicted({"generators": [draw.sample(range(3), 3) + draw.sample(range(3, 7), 4) for _ in range(2)]})


def test_the_prediction_is_exact_for_radix_two():
    assert predict(on_chain("C32")).bound == 32 * 5


@pytest.mark.parametrize(
    "name", ["S18", "B9", "D9", "S40/S37", *(pytest.param(n, marks=pytest.mark.slow) for n in ("S30", "B16", "D16"))]
)
def test_groups_too_large_to_build_are_predicted_within_the_published_bound(name):
    space = on_chain(name)
    assert space.size < predict(space).bound < space.chain.bound(space.base).value


def test_a_diagram_past_the_limit_is_refused():
    with pytest.raises(TooLargeError, match="too large to predict"):
        predict(find_domain("B60"))
