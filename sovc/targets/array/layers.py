"""A linear map as layers of dense blocks, and the ways to combine such maps.

Every layer reads the one before it through tables of indices, so a reordering costs no layer of its own. Blocks of one
shape are stacked, and so a layer has as many products as it has shapes.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np


class MatrixStack(NamedTuple):
    """`matrices @ values[reads]`, of shapes (blocks, rows, terms) and (blocks, terms, columns), or else a copy."""

    matrices: np.ndarray | None
    reads: np.ndarray

    @property
    def shape(self) -> tuple[int, int, int]:
        """That of the result."""
        count, terms, columns = self.reads.shape
        return count, terms if self.matrices is None else self.matrices.shape[1], columns

    @property
    def size(self) -> int:
        count, rows, columns = self.shape
        return count * rows * columns


Layer = list[MatrixStack]
"""Its values are the results of its blocks, one after another."""


class Layered(NamedTuple):
    layers: list[Layer]
    places: np.ndarray
    """Where each output lies among the values of the last layer, or among the inputs if there is none."""


class Part(NamedTuple):
    """A map on each column of `reads`, whose outputs go to the same column of `writes`."""

    map: Layered
    reads: np.ndarray
    writes: np.ndarray


def moved(places: np.ndarray) -> Layered:
    return Layered([], places)


def copied(places: np.ndarray) -> MatrixStack:
    return MatrixStack(None, places.reshape(-1, 1, 1))


def dense(matrix: np.ndarray) -> Layered:
    rows, terms = matrix.shape
    return Layered([[MatrixStack(matrix[None], np.arange(terms).reshape(1, terms, 1))]], np.arange(rows))


def scaled(factors: np.ndarray) -> Layered:
    places = np.arange(len(factors))
    return Layered([[MatrixStack(factors.reshape(-1, 1, 1), places.reshape(-1, 1, 1))]], places)


def in_turn(*maps: Layered) -> Layered:
    def chain(first: Layered, second: Layered) -> Layered:
        if not second.layers:
            return Layered(first.layers, first.places[second.places])
        joint = [MatrixStack(matrices, first.places[reads]) for matrices, reads in second.layers[0]]
        return Layered([*first.layers, joint, *second.layers[1:]], second.places)

    return reduce(chain, maps)


def side_by_side(parts: Sequence[Part], outputs: int) -> Layered:
    """Parts that between them write every output. The shallower ones are copied through the last layers."""
    maps = [in_turn(moved(part.reads.ravel()), _widened(part.map, part.reads.shape[1])) for part in parts]
    layers: list[Layer] = []
    for _ in range(max(len(each.layers) for each in maps)):
        own = [each.layers[0] if each.layers else [copied(each.places)] for each in maps]
        layer, places = stacked([blocks for each in own for blocks in each])
        ends = np.cumsum([sum(blocks.size for blocks in each) for each in own])
        rests = [Layered(each.layers[1:], each.places) if each.layers else None for each in maps]
        found = zip(np.split(places, ends[:-1]), rests)
        maps = [moved(where) if rest is None else in_turn(moved(where), rest) for where, rest in found]
        layers.append(layer)
    places = np.empty(outputs, np.int64)
    for part, each in zip(parts, maps):
        places[part.writes.ravel()] = each.places
    return Layered(layers, places)


def stacked(layer: Layer) -> tuple[Layer, np.ndarray]:
    """The layer with one stack for each shape, and the new place of each of its values."""
    kinds: dict[tuple[int, ...], list[tuple[MatrixStack, np.ndarray]]] = {}
    start = 0
    for blocks in layer:
        values = np.arange(start, start := start + blocks.size)
        if blocks.matrices is None:
            kinds.setdefault((), []).append((copied(blocks.reads), values))
        else:
            kinds.setdefault((*blocks.matrices.shape[1:], blocks.reads.shape[2]), []).append((blocks, values))
    stacks = [
        MatrixStack(
            np.concatenate([blocks.matrices for blocks, _ in members]) if kind else None,  # type: ignore[misc]
            np.concatenate([blocks.reads for blocks, _ in members]),
        )
        for kind, members in kinds.items()
    ]
    places = np.empty(start, np.int64)
    places[np.concatenate([values for members in kinds.values() for _, values in members])] = np.arange(start)
    return stacks, places


def on_pairs(whole: Layered) -> Layered:
    """A map on complex values, as a real map on their (real, imaginary) pairs."""
    layers, pairs = [], None

    def halves(places: np.ndarray) -> np.ndarray:
        return _spread(places, 2) if pairs is None else pairs[places]

    for layer in whole.layers:
        real_layer, found, start = [], [], 0
        for blocks in layer:
            (count, rows, columns), matrices, reads = blocks.shape, blocks.matrices, halves(blocks.reads)
            values: np.ndarray = np.arange(start, start := start + 2 * blocks.size)
            if matrices is None or not matrices.imag.any():
                real = None if matrices is None else matrices.real
                real_layer.append(MatrixStack(real, reads.reshape(count, -1, 2 * columns)))
            else:
                real = np.block([[matrices.real, -matrices.imag], [matrices.imag, matrices.real]])
                real_layer.append(MatrixStack(real, np.moveaxis(reads, 3, 1).reshape(count, -1, columns)))
                values = np.moveaxis(values.reshape(count, 2, rows, columns), 1, 3)
            found.append(values.reshape(-1, 2))
        layers.append(real_layer)
        pairs = np.concatenate(found)
    return Layered(layers, halves(whole.places).ravel())


def _widened(whole: Layered, width: int) -> Layered:
    """The map on each column of an array with so many columns."""
    layers = [
        [MatrixStack(matrices, _spread(reads, width).reshape(*reads.shape[:2], -1)) for matrices, reads in layer]
        for layer in whole.layers
    ]
    return Layered(layers, _spread(whole.places, width).ravel())


def _spread(places: np.ndarray, width: int) -> np.ndarray:
    return places[..., None] * width + np.arange(width)
