"""The table of tasks in docs/scale.md. It comes from the Bratteli diagram; nothing is compiled or run."""

import numpy as np

from sovc.names.lookup import find_domain
from sovc.runtime.tiling import Tiling

_VALUE_BYTES = 8
_CHUNK_MEBIBYTES = {"S12": 128, "S13": 512, "S14": 2048}


def _column(group: str, mebibytes: int) -> dict[str, str]:
    space = find_domain(group)
    tiling = Tiling(space, "best", None, (mebibytes << 20) // _VALUE_BYTES)
    exchanges = [tiling.run_pieces, tiling.band_pieces]
    share = max(pieces.sum(axis=axis).max() for pieces in exchanges for axis in (0, 1))
    moved, pieces = sum(pieces.sum() for pieces in exchanges), sum(map(np.count_nonzero, exchanges))
    column = tiling.cosets * max(irrep.dim for irrep in tiling.lower)
    return {
        "Points": f"{space.size:,}",
        "Array": f"{space.size * _VALUE_BYTES / 1e9:,.1f} GB",
        "`array.chunk-size`": f"{mebibytes:,} MiB",
        "Cut": f"{tiling.cosets:,} cosets of {space.chain.level_name(tiling.level)}",
        "Subgroup tasks": f"{len(tiling.runs):,}",
        "Tile tasks": f"{len(tiling.tiles):,}",
        "Output tasks": f"{len(tiling.bands):,}",
        "Pieces": f"{pieces:,}",
        "Largest input of a task": f"{share * _VALUE_BYTES / 1e6:,.0f} MB",
        "Largest single column": f"{column * _VALUE_BYTES / 1e6:,.1f} MB",
        "Mean piece": f"{moved / pieces * _VALUE_BYTES / 1e6:,.1f} MB",
        "Traffic, at most": f"{moved * _VALUE_BYTES / 1e9:,.1f} GB",
    }


def table() -> str:
    columns = [_column(*settings) for settings in _CHUNK_MEBIBYTES.items()]
    rows = [["", *_CHUNK_MEBIBYTES], ["---", *["---:"] * len(columns)]]
    rows += [[name, *(column[name] for column in columns)] for name in columns[0]]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


if __name__ == "__main__":
    print(table())
