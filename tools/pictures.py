"""Draw the manual's pictures of a shuffled deck, a Bratteli diagram and a spectrum: python tools/pictures.py"""

from itertools import pairwise, product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import sovc

DOCS = Path(__file__).resolve().parents[1] / "docs"
COLOURS = ["#f4c7a1", "#a9cbe8", "#b7dfb0", "#d5bfe6", "#f3e6a0"]


def riffle_shuffle(fft: sovc.Transform, cards: int) -> np.ndarray:
    """The probability of each order of the deck after one shuffle."""
    coins = np.array(list(product([0, 1], repeat=cards)))
    return np.bincount(fft.index(np.argsort(coins, axis=1, kind="stable")), minlength=fft.size) / len(coins)


def draw_function(axes: plt.Axes, fft: sovc.Transform, f: np.ndarray) -> None:
    orders = ["".join("ABCD"[card] for card in element) for element in fft.elements()]
    axes.bar(orders, f, color="#3b6ea5")
    axes.axhline(1 / fft.size, color="0.4", linewidth=0.8, linestyle=":")
    axes.set(ylim=(0, 0.33), xlim=(-0.7, fft.size - 0.3), yticks=[0, 0.1, 0.2, 0.3])
    axes.tick_params(axis="x", rotation=90, labelsize=7)
    axes.spines[["top", "right"]].set_visible(False)


def draw_spectrum(axes: plt.Axes, fft: sovc.Transform, f: np.ndarray) -> None:
    left = 0.0
    for irrep, block in zip(fft.irreps, fft.blocks(fft.forward(f)).values()):
        for (row, column), value in np.ndenumerate(block):
            x, y = left + column, irrep.dim / 2 - row - 1
            axes.add_patch(plt.Rectangle((x, y), 1, 1, facecolor=plt.cm.RdBu(0.5 + value / 1.4), edgecolor="0.6"))
            color = "white" if abs(value) > 0.45 else "black"
            axes.text(x + 0.5, y + 0.5, f"{round(value, 2) + 0:.2f}", ha="center", va="center", size=7, color=color)
        axes.text(left + irrep.dim / 2, -2, irrep.name, ha="center", va="center", size=8)
        left += irrep.dim + 0.5
    axes.set(xlim=(-0.1, left - 0.4), ylim=(-2.2, 1.6), aspect="equal")
    axes.axis("off")


def shuffled_deck() -> plt.Figure:
    fft = sovc.plan("S4")
    shuffle = riffle_shuffle(fft, cards=4)
    figure, rows = plt.subplots(2, 2, figsize=(9.5, 3.6), layout="constrained", sharex="col")
    titles = [
        ("The 24 orders of four cards, after one shuffle", "Its Fourier transform on S4: five small matrices"),
        ("After three shuffles", "The same matrices, cubed"),
    ]
    for (left, right), count, (left_title, right_title) in zip(rows, (1, 3), titles):
        deck = fft.convolution_power(shuffle, count)
        draw_function(left, fft, deck)
        draw_spectrum(right, fft, deck)
        left.set_title(left_title, size=10)
        left.set_ylabel("probability")
        right.set_title(right_title, size=10)
    return figure


def bratteli_diagram() -> plt.Figure:
    """The edges come from the characters, restricted to the permutations that fix the last point."""
    plans = [sovc.plan(f"S{n}") for n in range(1, 5)]
    figure, axes = plt.subplots(figsize=(6.5, 3), layout="constrained")
    heights = [(len(fft.irreps) - 1) / 2 - np.arange(len(fft.irreps)) for fft in plans]
    for level, (lower, upper) in enumerate(pairwise(plans)):
        inside = np.insert(lower.elements(), level + 1, level + 1, axis=1)
        for (small, start), (large, end) in product(
            zip(lower.irreps, heights[level]), zip(upper.irreps, heights[level + 1])
        ):
            if lower.character(small.label, lower.elements()) @ upper.character(large.label, inside) > 0.5:
                axes.plot([level, level + 1], [start, end], color="0.4", linewidth=1)
    for level, fft in enumerate(plans):
        axes.text(level, 2.7, fft.name, ha="center", weight="bold")
        for irrep, height in zip(fft.irreps, heights[level]):
            box = {"boxstyle": "round", "facecolor": COLOURS[1], "edgecolor": "0.4"}
            axes.text(level, height, f"{irrep.name}: {irrep.dim}", ha="center", va="center", size=9, bbox=box)
    axes.set(xlim=(-0.3, 3.4), ylim=(-2.4, 3))
    axes.axis("off")
    return figure


def spectrum_layout() -> plt.Figure:
    fft = sovc.plan("S4")
    figure, axes = plt.subplots(figsize=(8.5, 2.3), layout="constrained")
    blocks = fft.blocks(np.arange(fft.spectrum_size, dtype=float))
    for irrep, block, colour in zip(fft.irreps, blocks.values(), COLOURS):
        middle = block.mean() + 0.5
        for (row, column), position in np.ndenumerate(block):
            for x, y in (position, 0), (middle - irrep.dim / 2 + column, -2 - row):
                axes.add_patch(plt.Rectangle((x, y), 1, 1, facecolor=colour, edgecolor="0.4"))
                axes.text(x + 0.5, y + 0.5, f"{position:.0f}", ha="center", va="center", size=8)
        axes.text(middle, -1.5 - irrep.dim, irrep.name, ha="center", va="center", size=9)
    for y, title in (0.5, "spectrum"), (-1.5, "fft.blocks(spectrum)"):
        axes.text(-0.5, y, title, ha="right", va="center", size=9, family="monospace")
    axes.set(xlim=(-6, fft.spectrum_size + 0.3), ylim=(-5, 1.2), aspect="equal")
    axes.axis("off")
    return figure


if __name__ == "__main__":
    for name, draw in ("overview", shuffled_deck), ("bratteli", bratteli_diagram), ("spectrum", spectrum_layout):
        draw().savefig(DOCS / f"{name}.png", dpi=110, metadata={"Software": None})
