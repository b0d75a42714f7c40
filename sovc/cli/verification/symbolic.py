"""Proving, in exact arithmetic, that a program is the transform.

For H < G with transversal Y, the transform on G is Σ_y ρ(y) F_y, where the F_y are transforms on H. It is enough that
each stage's words are a transversal, that its outputs are wired to the right columns, and that each codelet is the
columns of the ρ(y) that belong to its irreducible of H. Codelets are run on symbols, with every constant read as the
±√rational that it was rounded from, and the ρ(y) are multiplied out from the family's rational local matrices.
A stage below the top may leave a row off by a factor, if all its columns agree on it and the next stage undoes it.
"""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from sovc.cli.verification.linear_forms import Form, Refuted, combine, leading, recognise, transposed, variable
from sovc.families.weyl.base import WeylChain
from sovc.ir.circuit import Circuit
from sovc.ir.program import Codelet, Program, Stage, Target
from sovc.ir.transpose import transpose
from sovc.structures.chain import Chain
from sovc.structures.cosets import transversal
from sovc.structures.diagram import Vertex
from sovc.structures.fields import RATIONALS
from sovc.structures.letters import sparse_action
from sovc.structures.limits import check_points
from sovc.structures.paths import block_offsets, descents, path_offset
from sovc.structures.space import Space, irreps_of
from sovc.structures.surds import Surd, square_root
from sovc.structures.visited import Levels
from sovc.structures.words import Position
from sovc.support.errors import SovcValueError, TooLargeError
from sovc.support.primes import is_prime
from sovc.support.progress import track

MAX_CODELET_INPUTS = 2500
_ONE = Surd(Fraction(1))

_Columns = dict[int, list[tuple[int, Surd]]]
"""A sparse matrix: for each column, the rows and terms of its entries."""


class Proof(NamedTuple):
    codelets: int
    constants: int
    """Distinct ones, up to sign."""
    rounding: float
    """The largest relative distance of a stored constant from its exact value."""
    failure: str | None

    @property
    def passed(self) -> bool:
        return self.failure is None


def check_provable(space: Space, wanted: Sequence[Vertex] | None = None) -> Levels:
    """Refuse a basis without exact constants, or codelets too large to run on symbols."""
    chain = space.chain
    if not isinstance(chain, WeylChain):
        raise SovcValueError(
            f"{space.name} has a numerical basis or a file's own words here, and an exact proof needs S_n, B_n or D_n"
            " on a built-in chain, with sovc's words"
        )
    check_points(space)
    levels = space.levels(wanted)
    for level in range(space.base, chain.depth):
        inputs = chain.order(level + 1) // chain.order(level) * max(vertex.dim for vertex in levels[level])
        if inputs > MAX_CODELET_INPUTS:
            raise TooLargeError(
                f"{space.name} has a codelet of {inputs:,} inputs, and exact proofs stop at {MAX_CODELET_INPUTS:,}; "
                "the numerical checks have no such limit"
            )
    return levels


def prove(program: Program, space: Space, wanted: Sequence[Vertex] | None = None) -> Proof:
    """Prove that `program` is the transform on `space` for the irreducibles `wanted`, and its transpose the adjoint."""
    prover = _Prover(space, check_provable(space, wanted))
    try:
        prover.prove_program(program)
        failure = None
    except Refuted as refutation:
        failure = str(refutation)
    errors = [abs(float(exact) / stored - 1) for stored, exact in prover.constants.items()]
    constants = {abs(float(exact)) for exact in prover.constants.values()}
    return Proof(prover.proved, len(constants), max(errors, default=0.0), failure)


def _require(holds: object, failure: str) -> None:
    if not holds:
        raise Refuted(failure)


def _scaled(factors: list[Surd], forms: list[Form]) -> list[Form]:
    return [form if factor == _ONE else combine([(factor, form)]) for factor, form in zip(factors, forms)]


class _Prover:
    def __init__(self, space: Space, levels: Levels) -> None:
        assert isinstance(space.chain, WeylChain)
        self.space, self.chain, self.levels = space, space.chain, levels
        self.rational = self.chain.over(RATIONALS)
        self.proved = 0
        self.constants: dict[float, Surd] = {}
        self._matrices: dict[tuple[Vertex, str], _Columns] = {}
        self._scales: dict[tuple[Vertex, int], Surd] = {}
        self._primes = list(filter(is_prime, range(self.chain.depth + 1)))

    def prove_program(self, program: Program) -> None:
        chain, level = self.chain, self.space.base
        for stage in program.stages:
            starts = stage is program.stages[0] and chain.order(stage.lo) == chain.order(level)
            _require(starts or stage.lo == level, f"no stage leads to {chain.level_name(stage.lo)}")
            self._prove_stage(stage)
            level = stage.hi
        _require(level == chain.depth or self.space.size == 1, f"no stage leads to {chain.name}")
        _require(program.irreps == irreps_of(self.levels[chain.depth]), "the program has the wrong blocks")

    def _prove_stage(self, stage: Stage) -> None:
        chain, words, name = self.chain, stage.words, self.chain.level_name(stage.hi)
        sources, tops = self.levels[stage.lo], self.levels[stage.hi]
        if words is None or (words.lo, words.hi) != (stage.lo, stage.hi):
            raise Refuted(f"the stage of {name} has no words")
        elements = transversal(chain, words)
        cosets, spelt = set(chain.index(elements, stage.lo).tolist()), [list(chain.factors(y)) for y in elements]
        _require(
            len(cosets) == len(words.words) == stage.cosets == chain.order(stage.hi) // chain.order(stage.lo)
            and all(position.hi <= stage.hi for position in words.positions),
            f"the words of {name} are not a transversal",
        )
        _require(
            (stage.sources, stage.irreps, len(stage.codelets)) == (irreps_of(sources), irreps_of(tops), len(sources)),
            f"the stage of {name} has the wrong blocks",
        )
        edges = _edges(chain, sources, tops)
        for source, codelet in zip(track(sources, f"proving {name}"), stage.codelets):
            try:
                self._prove_codelet(codelet, spelt, source, edges[source])
            except Refuted as refutation:
                raise Refuted(f"the codelet of {name} for {source.label}: {refutation}") from None
            self.proved += 1

    def _prove_codelet(
        self, codelet: Codelet, words: list[list[Position]], source: Vertex, edges: dict[Target, tuple[Vertex, int]]
    ) -> None:
        _require(sorted(codelet.targets) == sorted(edges), "its outputs go to the wrong columns")
        circuit, inputs = codelet.real_circuit, len(words) * source.dim
        blocks = [edges[target] for target in codelet.targets]
        rows = [(top, row) for top, _ in blocks for row in range(top.dim)]
        _require((circuit.inputs, len(circuit.outputs)) == (inputs, len(rows)), "it has the wrong size")

        symbols = [variable(number) for number in range(inputs)]
        undo = [self._scales.get((source, row), _ONE).inverse() for row in range(source.dim)] * len(words)
        arguments = _scaled(undo, symbols)
        defined = [form for top, first in blocks for form in self._definition(words, arguments, top, first)]
        found = self._run(circuit, symbols)
        scales = [self._scale(row, *forms) for row, *forms in zip(rows, found, defined)]
        _require(found == _scaled(scales, defined), "it differs from the definition")

        adjoint = transpose(circuit)
        _require(self._run(adjoint, symbols[: len(rows)]) == transposed(found, inputs), "its transpose is wrong")
        if len(rows) == inputs:
            own, norms = self._norms(source), []
            for top, first in blocks:
                norms += [top.dim * norm * own[0] / self._norms(top)[first] for norm in self._norms(top)]
            weights = [Surd(norm / inputs / scale.square) for norm, scale in zip(norms, scales)]
            restored = self._run(adjoint, _scaled(weights, found))
            expected = _scaled([*map(Surd, own)] * len(words), _scaled(undo, arguments))
            _require(restored == expected, "its weighted transpose does not invert it")

    def _norms(self, irrep: Vertex) -> list[Fraction]:
        """The squared lengths of the basis vectors."""
        return [Fraction(1)] * irrep.dim if self.chain.is_unitary else list(self.rational.row_norms(irrep))

    def _scale(self, row: tuple[Vertex, int], found: Form, defined: Form) -> Surd:
        """The factor by which a stage leaves a row off. Its first column sets it, and the top stage may leave none."""
        if row[0].level == self.chain.depth:
            return _ONE
        _require(found and defined, "it differs from the definition")
        return self._scales.setdefault(row, leading(found) / leading(defined))

    def _run(self, circuit: Circuit, arguments: list[Form]) -> list[Form]:
        values, starts, operands = list(arguments), circuit.starts.tolist(), circuit.operands.tolist()
        factors = [self._constant(stored) for stored in circuit.coefficients.tolist()]
        for start, stop in pairwise(starts):
            values.append(combine((factors[term], values[operands[term]]) for term in range(start, stop)))
        return [values[output] for output in circuit.outputs.tolist()]

    def _constant(self, stored: float) -> Surd:
        if stored not in self.constants:
            exact = recognise(stored, self._primes)
            if exact is None:
                raise Refuted(f"its constant {stored!r} is not the square root of a simple fraction")
            self.constants[stored] = exact
        return self.constants[stored]

    def _definition(self, words: list[list[Position]], arguments: list[Form], top: Vertex, first: int) -> list[Form]:
        """The rows of Σ_y ρ(y) x_y, where x_y holds the inputs of coset y from row `first` on, and zeros elsewhere."""
        total: dict[int, list[tuple[Surd, Form]]] = defaultdict(list)
        dim = len(arguments) // len(words)
        for coset, word in enumerate(words):
            vector = dict(enumerate(arguments[coset * dim : (coset + 1) * dim], first))
            for letter in word:
                matrix, terms = self._matrix(top, letter), defaultdict(list)
                for column, form in vector.items():
                    for row, entry in matrix[column]:
                        terms[row].append((entry, form))
                vector = {row: combine(parts) for row, parts in terms.items()}
            for row, form in vector.items():
                total[row].append((_ONE, form))
        return [combine(total[row]) for row in range(top.dim)]

    def _matrix(self, irrep: Vertex, letter: Position) -> _Columns:
        """The orthogonal matrix is the seminormal one, with each basis vector divided by its length."""
        if (key := (irrep, letter.letters[0].name)) not in self._matrices:
            action = sparse_action(self.rational, letter, block_offsets(self.chain, irrep)[letter.hi])
            norms, changed = self.rational.row_norms(irrep), set(action.rows.tolist())
            matrix: _Columns = {row: [] if row in changed else [(row, _ONE)] for row in range(irrep.dim)}
            for row, columns, weights in zip(*(array.tolist() for array in action)):
                for column, weight in zip(columns, weights):
                    stretch = square_root(Fraction(norms[row], norms[column])) if self.chain.is_unitary else _ONE
                    matrix[column] += [(row, stretch * weight)] if weight else []
            self._matrices[key] = matrix
        return self._matrices[key]


def _edges(
    chain: Chain, sources: dict[Vertex, int], tops: dict[Vertex, int]
) -> dict[Vertex, dict[Target, tuple[Vertex, int]]]:
    """For each source, where its results belong: the columns of a block follow the order of the irreducible's rows."""
    edges: dict[Vertex, dict[Target, tuple[Vertex, int]]] = {source: {} for source in sources}
    level = next(iter(sources)).level
    for number, top in enumerate(tops):
        below, column = descents(chain, level, top), 0
        entries = {path_offset(chain, path): source for source in sources for path in below.get(source, [])}
        for first, source in sorted(entries.items()):
            edges[source][Target(number, column)] = top, first
            column += sources[source]
    return edges
