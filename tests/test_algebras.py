"""The transforms on algebras, held against the defining relations and against products of diagrams and maps."""

import hashlib
import importlib.util
from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, pairwise

import numpy as np
import pytest
import sympy
from fourier_checks import close
from reference import shared_path

import sovc
from sovc.families.algebras.bmw import TangleForm
from sovc.families.algebras.hecke import HeckeChain
from sovc.families.algebras.strands import strand_generator
from sovc.families.algebras.temperley_lieb import TemperleyLiebForm
from sovc.ir.counts import count_plan
from sovc.ir.interpreter import PlanInterpreter
from sovc.names.lookup import find_domain
from sovc.planner.planned import Request
from sovc.planner.planning import plan_domain
from sovc.planner.rules.induction import exchange
from sovc.structures.paths import descents

each_basis = pytest.mark.parametrize("basis", ["default", "seminormal"])


@cache
def planned(name, basis="default"):
    domain = find_domain(name, basis=basis)
    return domain, plan_domain(domain)


def blocks_of(domain, spectrum):
    pieces = np.split(spectrum, domain.irreps.starts[1:-1], axis=-1)
    return {each.label: piece.reshape(*piece.shape[:-1], each.dim, -1) for each, piece in zip(domain.irreps, pieces)}


def images(name, basis):
    """The domain, and for each irreducible the matrices of all basis elements as the plan gives them.

    A map that the plan's inverse undoes, and that respects the product, is a Fourier transform.
    """
    domain, plan = planned(name, basis)
    dense = PlanInterpreter(plan.forward)(np.eye(domain.size))
    close(PlanInterpreter(plan.inverse)(dense), np.eye(domain.size), 1e-10)
    assert np.iscomplexobj(dense) <= domain.is_complex
    elements, found = domain.elements(), blocks_of(domain, dense)
    assert np.array_equal(domain.index(domain.check_elements(elements)), np.arange(domain.size))
    for label, rho in found.items():
        close(rho[domain.index(domain.identity)], np.eye(rho.shape[1]))
        for position in np.random.default_rng(0).integers(domain.size, size=4):
            close(domain.matrix(label, elements[position]), rho[position])
    return domain, list(found.values())


# Hecke algebras


def coxeter_generators(kind, n):
    """As signed permutations of 1…n."""
    swaps = [(*range(1, i), i + 1, i, *range(i + 2, n + 1)) for i in range(1, n)]
    return {"S": [], "B": [(-1, *range(2, n + 1))], "D": [(-2, -1, *range(3, n + 1))]}[kind] + swaps


def times(w, s):
    return tuple(w[abs(image) - 1] * (1 if image > 0 else -1) for image in s)


@each_basis
@pytest.mark.parametrize("q, q0", [(1.3, 0.8), (-0.7, 2.0), (0.9 + 0.4j, 1.1 - 0.3j)])
@pytest.mark.parametrize("kind, n", [("S", 1), ("S", 5), ("B", 1), ("B", 3), ("D", 2), ("D", 4)])
def test_a_generator_multiplies_the_basis_of_a_hecke_algebra_as_its_relations_say(kind, n, q, q0, basis):
    domain, matrices = images(f"Hecke({kind}{n}, q={q}{f', q0={q0}' * (kind == 'B')})", basis)
    generators, lengths = coxeter_generators(kind, n), {tuple(range(1, n + 1)): 0}
    for w in (queue := list(lengths)):
        for v in {times(w, s) for s in generators} - set(lengths):
            lengths[v] = lengths[w] + 1
            queue.append(v)
    position = {tuple(row): i for i, row in enumerate((domain.elements() + (kind == "S")).tolist())}
    assert set(position) == set(lengths)
    for number, s in enumerate(generators):
        own = q0 if kind == "B" and not number else q
        products = [position[times(w, s)] for w in position]
        shortens = np.array([lengths[times(w, s)] < lengths[w] for w in position])[:, None, None]
        for rho in matrices:
            close(rho @ rho[position[s]], rho[products] + shortens * (own - 1 / own) * rho)
            if basis == "default":
                close(rho[position[s]], rho[position[s]].T)


@each_basis
@pytest.mark.parametrize("group", ["S5", "B3", "D4"])
def test_with_all_parameters_one_the_transform_is_the_groups(group, basis):
    (domain, plan), (weyl, its) = (
        planned(f"Hecke({group}, q=1{', q0=1' * ('B' in group)})", basis),
        planned(group, basis),
    )
    assert domain.irreps == weyl.irreps and np.array_equal(domain.elements(), weyl.elements())
    f = np.random.default_rng(0).normal(size=(3, domain.size))
    close(PlanInterpreter(plan.forward)(f), PlanInterpreter(its.forward)(f), 1e-14)


@pytest.mark.parametrize("q", ["1.3", "0.01", "-2", "0.6+0.9j"])
@pytest.mark.parametrize("n", [3, 6, pytest.param(9, marks=pytest.mark.slow)])
def test_type_a_takes_few_more_additions_than_the_group(n, q):
    ours, its = (count_plan(planned(name)[1].forward).adds for name in (f"Hecke(S{n}, q={q})", f"S{n}"))
    assert ours <= 1.5 * its


@pytest.mark.parametrize("name", ["Hecke(B4, q=1.3, q0=0.8)", "Hecke(D5, q=1.3)"])
def test_the_words_with_inverse_crossings_give_what_the_shortest_words_do_for_less(name):
    domain, plan = planned(name)
    shortest, f = plan_domain(domain, Request("paper")).forward, np.random.default_rng(0).normal(size=(1, domain.size))
    close(PlanInterpreter(plan.forward)(f), PlanInterpreter(shortest)(f))
    assert count_plan(plan.forward).ops < count_plan(shortest).ops


# Diagrams and partial maps


def stacked(upper, lower):
    """The diagram of one above the other, and the number of closed loops, by walking along the strands."""
    n, unseen = len(upper) // 2, set(range(len(upper) // 2))

    def walk(is_upper, point):
        start = is_upper, point
        while ((point := (upper if is_upper else lower)[point]) >= n) == is_upper:
            unseen.discard(point % n)
            is_upper, point = not is_upper, (point + n) % (2 * n)
            if (is_upper, point) == start:
                return None
        return point

    partners, loops = [walk(point < n, point) for point in range(2 * n)], 0
    while unseen:
        walk(False, min(unseen))
        loops += 1
    return partners, loops


@each_basis
@pytest.mark.parametrize("delta", [5, -1.7, 1 + 2j])
@pytest.mark.parametrize("family, n", [("TL", 1), ("TL", 2), ("TL", 5), ("Brauer", 1), ("Brauer", 4)])
def test_the_matrices_multiply_as_diagrams_do(family, n, delta, basis):
    domain, matrices = images(f"{family}({n}, delta={delta})", basis)
    rows = domain.elements().tolist()
    pairs = np.random.default_rng(n).integers(domain.size, size=(200, 2))
    products, loops = zip(*(stacked(rows[left], rows[right]) for left, right in pairs))
    for rho in matrices:
        expected = rho[domain.index(np.array(products))] * (delta ** np.array(loops))[:, None, None]
        close(rho[pairs[:, 0]] @ rho[pairs[:, 1]], expected, 1e-10)
    if basis == "seminormal":
        assert domain.is_complex == (delta == 1 + 2j)


@each_basis
@pytest.mark.parametrize("n", [1, 2, 4])
def test_the_matrices_multiply_as_partial_maps_do(n, basis):
    domain, matrices = images(f"Rook({n})", basis)
    rows = domain.elements()
    assert rows.tolist() == sorted(rows.tolist())
    left, right = np.random.default_rng(n).integers(domain.size, size=(2, 300))
    products = np.where(rows[right] < 0, -1, np.take_along_axis(rows[left], rows[right], axis=1))
    for rho in matrices:
        close(rho[left] @ rho[right], rho[domain.index(products)])


def check_tangle_relations(g, e, q, r, delta, same):
    """`g` and `e` are the lists of the generators' matrices."""
    one = np.eye(len(g[0]), dtype=int)
    for cross, cup in zip(g, e):
        same(cross @ (cross - (one - cup) * (q - 1 / q)), one)
        same(cross @ cup * r, cup)
        same(cup @ cross * r, cup)
        same(cup @ cup, cup * delta)
    for i, j in (pair[::turn] for pair in pairwise(range(len(g))) for turn in (1, -1)):
        same(g[i] @ g[j] @ g[i], g[j] @ g[i] @ g[j])
        same(e[i] @ g[j] @ e[i], e[i] * r)
        same(g[i] @ g[j] @ e[i], e[j] @ e[i])
    for i, j in combinations(range(len(g)), 2):
        if j > i + 1:
            same(g[i] @ g[j], g[j] @ g[i])


@each_basis
@pytest.mark.parametrize("q, r", [(1.2, 2.5), (1.2, 1.2**4), (-0.8, 0.3), (1.1 + 0.3j, 0.5 - 2j)])
def test_bmw_obeys_its_relations_and_its_basis_is_the_documented_words(q, r, basis):
    n = 4
    domain, matrices = images(f"BMW({n}, q={q}, r={r})", basis)
    for rho in matrices:
        g, e = ([rho[domain.index(domain.generator(kind, i).element)] for i in range(2, n + 1)] for kind in "ge")
        check_tangle_relations(g, e, q, r, 1 + (r - 1 / r) / (q - 1 / q), close)
        words = [one := np.eye(rho.shape[1])]
        for m in range(2, n + 1):
            lefts = [reduce(np.matmul, g[j - 1 : m - 1], one) for j in range(m, 0, -1)]
            rights = [reduce(np.matmul, g[j - 1 : m - 2][::-1], e[m - 2]) for j in range(m - 1, 0, -1)]
            words = [u @ b for u in lefts for b in words] + [b @ v for v in rights for b in words]
        close(rho, np.array(words))


def test_bmw_at_one_is_brauer_and_tends_to_it():
    f = np.random.default_rng(0).normal(size=(1, 105))
    names = "Brauer(4, delta=5.5)", "BMW(4, q=1, N=5.5)", "BMW(4, q=1.000000000001, N=5.5)"
    brauer, at_one, near_one = (PlanInterpreter(planned(name)[1].forward)(f) for name in names)
    close(at_one, brauer, 1e-15)
    close(near_one, brauer, 1e-10)


@pytest.mark.parametrize("name", ["TL(8, delta=2.5)", "BMW(6, q=1.2, r=2.5)", "Rook(5)"])
def test_plans_past_the_fused_sizes_agree_with_the_matrices_and_go_back_as_cheaply(name):
    domain, plan = planned(name)
    random = np.random.default_rng(0)
    positions, f = random.choice(domain.size, 5, replace=False), np.zeros((2, domain.size))
    f[0, positions], f[1] = random.normal(size=5), random.normal(size=domain.size)
    spectrum = PlanInterpreter(plan.forward)(f)
    for label, block in blocks_of(domain, spectrum[0]).items():
        close(block, sum(f[0, at] * domain.matrix(label, b) for at, b in zip(positions, domain.elements_at(positions))))
    close(PlanInterpreter(plan.inverse)(spectrum), f)
    forward, inverse = count_plan(plan.forward), count_plan(plan.inverse)
    assert forward.ops < 30 * domain.size and inverse.ops < 1.3 * forward.ops


# The formulas in other fields

PRIME_FIELD = sympy.GF(1_000_003)


def exact_matrix(form, irrep, position, zero):
    """A generator on a whole irreducible, from the local matrices and with no rounding."""
    routes = descents(form, 0, irrep)[form.trivial(0)]
    matrix, (letter,), lo, hi = (
        np.full((irrep.dim, irrep.dim), zero, object),
        position.letters,
        position.lo,
        position.hi,
    )
    for i, row in enumerate(routes):
        bottom, top = row[lo - 1][0] if lo else form.trivial(0), row[hi - 1][0]
        local, pieces = form.rational_local_matrix(letter, bottom, top), descents(form, lo, top)[bottom]
        for piece, value in zip(pieces, local[pieces.index(row[lo:hi])]):
            matrix[i, routes.index((*row[:lo], *piece, *row[hi:]))] += value
    return matrix


def exactly(found, expected):
    assert all(left - right == 0 for left, right in zip(found.flat, expected.ravel().tolist()))


@pytest.mark.parametrize("field", [Fraction, PRIME_FIELD], ids=["rationals", "residues"])
def test_the_seminormal_formulas_hold_exactly_in_any_field(field):
    n, q, r, zero = 4, field(3) / field(2), field(7), field(0)
    delta = 1 + (r - 1 / r) / (q - 1 / q)
    tangles, planar = TangleForm("", n, q, r, delta, True), TemperleyLiebForm("", n, delta, True)
    for irrep in tangles.irreps(n):
        g, e = (
            [exact_matrix(tangles, irrep, strand_generator(kind, i, n), zero) for i in range(2, n + 1)] for kind in "ge"
        )
        check_tangle_relations([each + zero for each in g], e, q, r, delta, exactly)
    for irrep in planar.irreps(n):
        for a, b in pairwise(exact_matrix(planar, irrep, strand_generator("e", i, n), zero) for i in range(2, n + 1)):
            exactly(a @ b @ a, a)
            exactly(b @ b, b * delta)
    for kind in "SBD":
        chain = HeckeChain("", kind, n, q, r if kind == "B" else field(1), True)
        swaps = chain.stages("paper", 0)[-1][0].positions[-3:]
        for irrep in chain.irreps(n):
            for a, b in pairwise(exact_matrix(chain, irrep, each, zero) for each in swaps):
                exactly(a @ b @ a, b @ a @ b)
                exactly(a @ a - a * (q - 1 / q), np.eye(len(a), dtype=int))


def test_rows_and_columns_trade_places_exactly():
    matrix = np.array([[0, 2, 1, 4], [3, 0, 5, 1], [1, 1, 0, 2], [2, 7, 1, 3]], object) * Fraction(1)
    x = np.array([2, -3, 5, 7], object)
    y = matrix @ x
    assert (exchange(matrix, 3) @ np.append(y[:3], x[3])).tolist() == [*x[:3], y[3]]


# What stays fixed

GOLDEN = {
    ("Hecke(S4, q=1.3)", "default"): ("sovc1-95c58dba42ffc31765a6", "114d870f40ef", -4.743695218681),
    ("Hecke(S4, q=1.3)", "seminormal"): ("sovc1-024dcc0d329bdfc0bc16", "114d870f40ef", -6.080287159774),
    ("Hecke(B3, q=0.9+0.4j, q0=0.8)", "default"): (
        "sovc1-43e2d48b620dc1c42208",
        "7edb03e25fab",
        (9.407046826827 - 14.64904684768j),
    ),
    ("Hecke(B3, q=0.9+0.4j, q0=0.8)", "seminormal"): (
        "sovc1-45be6f6eada826417f58",
        "7edb03e25fab",
        (10.95058425292 - 14.28087360983j),
    ),
    ("Hecke(D4, q=1.3)", "default"): ("sovc1-572ebf443f160c76ef5f", "b97048fdec44", -24.75514391577),
    ("Hecke(D4, q=1.3)", "seminormal"): ("sovc1-51b76da351c4774865e9", "b97048fdec44", -26.39863690414),
    ("TL(5, delta=1.5)", "default"): (
        "sovc1-329ce17b44b5edb1bb70",
        "cefa3207d550",
        (-6.492729826708 + 3.028752628852j),
    ),
    ("TL(5, delta=1.5)", "seminormal"): ("sovc1-2b0c66afcb08f3c050f9", "cefa3207d550", -11.25103550882),
    ("Brauer(4, delta=1.5)", "default"): (
        "sovc1-bd618405ca9b52c4c7b0",
        "46e53559ad14",
        (-2.598805491938 + 36.73844053583j),
    ),
    ("Brauer(4, delta=1.5)", "seminormal"): ("sovc1-7ad69c9d11f72ae06706", "46e53559ad14", -19.56867157768),
    ("BMW(4, q=1.2, r=2.5)", "default"): ("sovc1-e8efb4ecb620fc7de65a", "46e53559ad14", -22.65574999407),
    ("BMW(4, q=1.2, r=2.5)", "seminormal"): ("sovc1-65c868826695f1351403", "46e53559ad14", -26.66726349334),
    ("Rook(3)", "default"): ("sovc1-5a7441df1bac02493fe3", "884d5e8c8372", -6.087095151327),
    ("Rook(3)", "seminormal"): ("sovc1-406a311d004c54ea36da", "884d5e8c8372", -5.889958500487),
}


@each_basis
@pytest.mark.parametrize("name", sorted({name for name, _ in GOLDEN}))
def test_orders_labels_and_bases_never_change(name, basis):
    (*texts, number), (*known_texts, known_number) = fingerprint(name, basis), GOLDEN[name, basis]
    assert texts == known_texts and number == pytest.approx(known_number, rel=1e-11)


def fingerprint(name, basis):
    domain, plan = planned(name, basis)
    listed = repr((domain.elements().tolist(), [irrep.label for irrep in domain.irreps])).encode()
    spectrum = PlanInterpreter(plan.forward)(np.cos(np.arange(domain.size))[None])[0]
    basis_id = sovc.plan(name, basis=basis, irreps=[each.label for each in domain.irreps]).basis_id
    return basis_id, hashlib.sha256(listed).hexdigest()[:12], complex(spectrum @ np.sin(np.arange(domain.size) ** 2))


# The reference checks


def reference_cases():
    families = [
        *(("hecke", "Hecke(S{n}, q={q})", 6, {"q": q}) for q in (1.3, 0.8, 0.9 + 0.4j)),
        *(
            ("heckeB", "Hecke(B{n}, q={q}, q0={Q})", 4, {"q": q, "Q": q0})
            for q, q0 in [(1.3, 0.8), (1, 1.4), (0.9 + 0.4j, 1.1 - 0.2j)]
        ),
        *(("tl", "TL({n}, delta={delta})", 8, {"delta": delta}) for delta in (3, 1.9, 1 + 1j)),
        *(("brauer", "Brauer({n}, delta={delta})", 5, {"delta": delta}) for delta in (5, 2.5, 1 + 2j)),
        *(("bmw", "BMW({n}, q={q}, N={N})", 5, {"q": q, "N": N}) for q, N in [(1.3, 7), (1, 6.5), (0.9 + 0.2j, 4.5)]),
        # Only a small integer N has reference products, which take minutes on five strands.
        ("bmw", "BMW({n}, q={q}, N={N})", 4, {"q": 1.2, "N": 5}),
        ("rook", "Rook({n})", 5, {}),
    ]
    for family, spelling, largest, parameters in families:
        for n in range(1, largest + 1):
            name = spelling.format(n=n, **parameters)
            yield pytest.param(name, family, n, parameters, id=name, marks=[pytest.mark.slow] * (n != 3 or "j" in name))


@each_basis
@pytest.mark.parametrize("name, family, n, parameters", list(reference_cases()))
def test_the_reference_checks_pass(name, family, n, parameters, basis):
    spec = importlib.util.spec_from_file_location("algebra_checks", shared_path("models", "algebra_checks.py"))
    spec.loader.exec_module(reference := importlib.util.module_from_spec(spec))
    domain, plan = planned(name, basis)
    forward, inverse = PlanInterpreter(plan.forward), PlanInterpreter(plan.inverse)

    def back(blocks):
        return inverse(np.concatenate([blocks[irrep.label].ravel() for irrep in domain.irreps])[None])[0]

    algebra = reference.Algebra(family, n, **parameters)
    errors = reference.check(algebra, domain.elements(), lambda f: blocks_of(domain, forward(f[None])[0]), back)
    assert max(errors.values()) <= 1e-9
