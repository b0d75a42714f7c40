"""An affine group whose point group moves real space, so that its small irreducibles have Mulliken's names."""

import numpy as np

from sovc.families.affine.affine_group import AffineGroup
from sovc.families.point_groups.identification import identify
from sovc.families.point_groups.schoenflies import SchoenfliesGroup
from sovc.structures.extensions.little import LittleGroup
from sovc.support.lazy import cached_property

_LARGEST_ORDER = 48
_PREFERRED_AXES = np.array([[1, 0.1, 0.01], [0, 0, 0], [1e2, 1e3, 1e4]])
"""z is as near as it can be to the last axis of the lattice, and then x to the first."""


class Crystal(AffineGroup):
    def small_names(self, momentum: np.ndarray, little: LittleGroup) -> list[str]:
        """Each is named by its character on the elements that keep the momentum, which in a real form may be a sum."""
        keeps = np.flatnonzero(self.lattice.symmetries(momentum[None], False)[0, little.members])
        matrices = None if self._cartesian is None else self._cartesian[little.members[keeps]]
        if matrices is None or little.is_projective or not (found := identify(matrices)):
            return super().small_names(momentum, little)
        group, axes = SchoenfliesGroup(found[0]), found[1][np.tensordot(found[1], _PREFERRED_AXES).argmax()]
        labels = [irrep.name for irrep in group.irreps]
        table = group.characters(labels, group.valid_elements(axes @ matrices @ axes.T))
        plain, turned = little.traces(list(range(len(little.dims))), keeps)
        shares = np.abs((plain - 1j * turned) @ table.conj().T) / len(keeps)
        parts = [[label for label, share in zip(labels, row) if share > 0.5] for row in shares]
        return [own[0][1:] if own[1:] == ["2" + own[0][1:]] else "+".join(own) for own in parts]

    @cached_property
    def _cartesian(self) -> np.ndarray | None:
        """Orthogonal 3 × 3 matrices for the point group, if its least residues are a finite group over the integers."""
        points, axes = self.lattice.points, len(self.lattice.shape)
        if axes > 3 or points.order > _LARGEST_ORDER:
            return None
        matrices, halves = np.tile(np.eye(3), (points.order, 1, 1)), (points.moduli[:, None] - 1) // 2
        matrices[:, :axes, :axes] = (points.matrices + halves) % points.moduli[:, None] - halves
        stretch = np.linalg.cholesky((matrices.mT @ matrices).mean(axis=0)).T
        matrices = stretch @ matrices @ np.linalg.inv(stretch)
        return matrices if np.allclose(matrices @ matrices.mT, np.eye(3)) else None
