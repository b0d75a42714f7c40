"""Share partial sums in the transposed program, as FFTW's genfft does.

A pair there is two sums here that take several values in the same proportion: a butterfly on the outputs' side. The
transpose also sees through a sum that is used only once.
"""

from sovc.ir.circuit import Circuit
from sovc.ir.transpose import transpose
from sovc.passes.share_pairs import share_pairs


def share_fan_outs(circuit: Circuit) -> Circuit:
    transposed = transpose(circuit)
    shared = share_pairs(transposed)
    return circuit if shared is transposed else transpose(shared)
