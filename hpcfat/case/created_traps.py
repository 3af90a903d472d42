"""Estimates the hydrogen that traps made by plastic strain take up at a crack's tip."""

from dataclasses import replace

import numpy as np

from hpcfat.case import scales
from hpcfat.case.schema import Metal
from hpcfat.kernels.traps import FurtherTraps

BLUNTED = 1.0, 100.0  # the plastic strain at a stationary tip, and its gradient in 1/mm


def _tip_strain(metal: Metal, k_max: float | None) -> tuple[float, float]:
    """Roughly the plastic strain and its gradient in 1/mm. A growing crack spreads its opening over a process zone."""
    material, cohesive = metal.material, metal.cohesive
    if material.plasticity == "none" or material.yield_stress is None:
        return 0, 0
    if cohesive is None:
        return BLUNTED
    length = scales.process_length(material, cohesive, scales.strength_ratios(metal)[0])
    opening = (k_max or scales.initiation_k(metal)) ** 2 / (material.youngs_modulus * material.yield_stress)
    strain = 2 * opening / length
    return strain, 10 * strain / length


def created_share(metal: Metal, k_max: float | None) -> float:
    """What new equilibrium traps take at the initial lattice hydrogen, over what the lattice and the old ones hold.

    `k_max` is in MPa mm^0.5, if it is known.
    """
    if metal.hydrogen is None or metal.hydrogen.start == 0:
        return 0
    start, (strain, gradient) = metal.hydrogen.start, _tip_strain(metal, k_max)
    law = scales.occupancy(replace(metal, traps=tuple(trap for trap in metal.traps if trap.release_rate is None)))
    before = law.total(start)
    if isinstance(law, FurtherTraps) and metal.material.plasticity == "gradient":
        law.follow_gradient(np.array([gradient], float))
    lattice, trapped = np.zeros((2, 1, 1))
    law.equilibrate(start, np.zeros(1, np.intp), np.array([[[0, strain]]], float), lattice, trapped)
    return (lattice.item() + trapped.item()) / before - 1
