"""A constraint that removes the rigid motion of a free structure, and nothing else."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from femarch.blocks.form_block import FormBlock
from femarch.errors import InputError
from femarch.kernels.form import Form
from femarch.kernels.point import Point, cross
from femarch.model.attachment import Attachment

if TYPE_CHECKING:
    from femarch.model.assembler import Assembler


@cache
def _form(dimension: int) -> Form:
    p = Point(dimension)
    turning = cross(p.vector("position"), p.displacement())
    measures = [*p.displacement()[:dimension], *turning[2 if dimension == 2 else 0 :]]
    names = [f"force {i}" for i in range(len(measures))]
    work = [(p.value(name), measure) for name, measure in zip(names, measures, strict=True)]
    return Form(work + [pair[::-1] for pair in work], forces=names)


class NoRigidMotion(Attachment):
    """Holds the mean translation and the mean rotation of all members at zero."""

    def _attach(self, assembler: Assembler) -> None:
        if assembler.restraints.supported.any():
            raise InputError("it is for a structure without supports")
        form, numbering = _form(assembler.dimension), assembler.numbering
        forces = numbering.allocate(1, len(form.forces), forces=True)
        centre = assembler.mesh.points.mean(axis=0)
        for host in assembler.element_blocks:
            cells, nodal = host.cells, host.unknowns[:, : host.nodal_columns]
            unknowns = np.hstack([nodal, np.repeat(forces, len(nodal), axis=0)])
            own = {name: np.array([host.nodal_columns + i]) for i, name in enumerate(form.forces)}
            constants = {"position": cells.basis.values @ cells.points - centre}
            block = FormBlock(
                form, unknowns, host.columns | own, numbering, constants, cells.jacobian
            )
            assembler.blocks.append(block)
        assembler.floating = True
