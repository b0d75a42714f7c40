"""Drop identity stages: the copies made where a word is padded, or where a letter acts trivially."""

from sovc.ir.circuit import Circuit, bypass_copies


def drop_identities(circuit: Circuit) -> Circuit:
    return bypass_copies(circuit, (1,))
