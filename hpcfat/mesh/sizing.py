"""The cell sizes that a case's own length scales call for, and the extension that it plans."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hpcfat.case import scales
from hpcfat.case.schema import Case, Cohesive, Cyclic, LoadHistory, Metal
from hpcfat.mesh.boundary_layer import Sizes

CELLS_PER_PROCESS_LENGTH = 30
CELLS_PER_PLASTIC_ZONE = 10
CELLS_PER_GRADIENT_ZONE = 600  # at a stationary tip, whose own error reaches some 50 cells ahead
NEAR_THRESHOLD, FAR_FROM_THRESHOLD = 0.06, 0.45  # see _Tip.margin
# A guessed extension, in process lengths. It doubles from the least, so that similar cases share a mesh.
LEAST_PLAN, MOST_PLAN = 4, 64
Counter = Callable[[Sizes], int]


@dataclass(frozen=True)
class MeshPlan:
    """What a mesh was built for, in mm. `extension` and `process_length` are zero for a stationary crack.

    Near the threshold, `process_length` is shortened with the zone that takes damage.
    """

    radius: float  # or another measure of the specimen's size
    tip_cell: float
    extension: float = 0.0
    process_length: float = 0.0
    k: float = 0.0  # about the largest K at the initial tip, in MPa mm^0.5


@dataclass(frozen=True)
class Needs:
    """What a growing crack asks of a mesh, in mm. `reach` is the larger of the process and the plastic zone."""

    cell: float
    length: float
    reach: float
    grading: float
    warnings: tuple[str, ...]

    def plan(self, radius: float, extension: float) -> tuple[Sizes, MeshPlan]:
        sizes = Sizes(radius, self.cell, self.grading, behind=self.length / 10, ahead=extension + self.length / 2)
        return sizes, MeshPlan(radius, self.cell, extension, self.length)


def _plastic_zone(metal: Metal, k: float) -> float:
    if metal.material.plasticity == "none" or metal.material.yield_stress is None:
        return 0.0
    return scales.plastic_zone(k, metal.material.yield_stress)


def _gradient_zone(metal: Metal, k: float) -> float:
    """How far from a sharp tip the gradient hardens more than the strain does, in mm; zero if blunting hides that.

    The plastic strain is about blunting / r, and its gradient blunting / r^2.
    """
    material = metal.material
    if material.plasticity != "gradient":
        return 0.0
    zone, power = _plastic_zone(metal, k), 2 * min(material.hardening_exponent or 0, 0.5)
    blunting, length = zone * (material.yield_stress or 0) / material.youngs_modulus, material.gradient_length or 0
    return min((length * blunting ** (1 - power)) ** (1 / (2 - power)), zone) if length > 3 * blunting else 0.0


class _Tip:
    """An undamaged, elastic crack tip at the largest load, in a metal whose hydrogen factor is `ratio`.

    Without `k`, only the metal is known.
    """

    def __init__(self, case: Case, metal: Metal, cohesive: Cohesive, ratio: float, k: float | None) -> None:
        self._metal, self._cohesive, self._ratio, self._k = metal, cohesive, ratio, k or 0.0
        self._load = self._k / scales.reference_scales(metal.material, cohesive, None)["K0"]
        self._energy = min(self._load**2 / ratio, 0.99)  # over h phi_n
        openings = np.linspace(0, 8, 8000)
        self._opening = float(np.interp(self._energy, 1 - (1 + openings) * np.exp(-openings), openings))
        traction = min(self._opening, 1) * math.exp(1 - min(self._opening, 1))
        # The share of the tip's largest traction that lies above the endurance limit.
        self.margin = 1 - cohesive.endurance_ratio / max(traction, 1e-9) if k and case.load.cycling else 1.0
        # Near the threshold, damage is confined to a sliver of the process zone, and the mesh shrinks with it.
        self._narrowing = min(max(self.margin, NEAR_THRESHOLD) / FAR_FROM_THRESHOLD, 1)
        if self.margin < -NEAR_THRESHOLD:
            self._narrowing = 1.0
        self._length = scales.process_length(metal.material, cohesive, ratio)

    def sizes(self) -> tuple[float, float, float, float]:
        """The first four fields of `Needs`."""
        material, cohesive = self._metal.material, self._cohesive
        cell = self._length / CELLS_PER_PROCESS_LENGTH
        # The traction at the tip of an undamaged, linear cohesive line, up to the strength.
        traction = cohesive.strength * min(self._ratio, math.e * math.sqrt(2 * self._ratio) * self._load)
        zone = _plastic_zone(self._metal, self._k) if traction > 1.5 * (material.yield_stress or math.inf) else 0.0
        if zone:
            cell = min(cell, max(zone / CELLS_PER_PLASTIC_ZONE, cell / 4))
        return cell * self._narrowing, self._length * self._narrowing, max(self._length, zone), 3 if zone else 2

    def rate(self, ratio: float) -> float:
        """The damage that the tip takes in a cycle, times the length of the zone that is being damaged."""
        peak, valley = self._opening, max(ratio, 0) * self._opening
        # A path starts to count after one delta_n, so the cycle is repeated until it does.
        path = np.tile([peak, valley], math.ceil(2 + 1 / max(peak - valley, 1e-3)))
        damage = np.array(scales.cohesive_law(self._cohesive, None).follow(path))[::2, 2]
        return float(3 * self._energy * self._length * self._narrowing * np.diff(damage).max())


def _tips(case: Case, k: float | None) -> list[_Tip]:
    """One for each metal, at the most and the least hydrogen that it will hold, and at the largest and usual peak."""
    usual = k and k * getattr(case.load, "usual_peak", case.load.largest) / case.load.largest
    return [
        _Tip(case, metal, metal.cohesive, ratio, peak)
        for peak in (k, usual)
        for metal in case.metals
        for ratio in scales.strength_ratios(metal)
        if metal.cohesive is not None
    ]


def needs(case: Case, k: float | None) -> Needs:
    """The most that any of the case's metals needs, at the largest K (MPa mm^0.5) if that is known."""
    tips = _tips(case, k)
    cells, *others = zip(*(tip.sizes() for tip in tips), strict=True)
    near = (
        f"the load is within {NEAR_THRESHOLD:.0%} of the threshold, where any rate depends on the mesh. "
        "Check it with a finer one."
    )
    length, reach, grading = map(max, others)
    # A tip that takes no damage says nothing of how far the crack will go.
    length = max((tip.sizes()[1] for tip in tips if tip.margin >= -NEAR_THRESHOLD), default=length)
    return Needs(min(cells), length, reach, grading, (near,) * any(abs(tip.margin) < NEAR_THRESHOLD for tip in tips))


def rough_rate(case: Case, k: float, ratio: float) -> float:
    """The order of the growth rate in mm per cycle, for planning only."""
    return max(tip.rate(ratio) for tip in _tips(case, k))


def planned_extension(case: Case, k: float, length: float) -> float:
    """The length of the fine zone in mm, for a process zone of this `length`."""
    wanted = case.stop.extension
    if case.mesh.extension is not None:
        return case.mesh.extension
    if wanted is not None and (wanted <= 2 * LEAST_PLAN * length or not (case.stop.cycles or case.stop.steady)):
        return wanted
    load, expected = case.load, 0.0
    cycles = min(filter(None, (case.stop.cycles, load.total_cycles)), default=None)
    if isinstance(load, Cyclic | LoadHistory) and cycles and not case.stop.steady:
        expected = 1.6 * rough_rate(case, k * (load.usual_peak / load.largest), load.ratio) * cycles
    doublings = math.ceil(math.log2(max(expected / (LEAST_PLAN * length), 1)))
    plan = LEAST_PLAN * length * 2**doublings
    return min(plan, MOST_PLAN * length if wanted is None else wanted)


def plastic_zone(case: Case, k: float) -> float:
    """The largest of any of the case's metals, in mm."""
    return max(_plastic_zone(metal, k) for metal in case.metals)


def stationary_cell(case: Case, k: float) -> float:
    """In mm. In a smaller cell the strain at a sharp tip is too large to follow, unless its gradient hardens it."""
    hardened = (_gradient_zone(metal, k) / CELLS_PER_GRADIENT_ZONE for metal in case.metals)
    cell = min(filter(None, (plastic_zone(case, k) / 50, *hardened)), default=0.0)
    return cell or 1000 * (k / case.material.youngs_modulus) ** 2


def rough_cells(sizes: Sizes) -> float:
    return (sizes.ahead + sizes.behind) / sizes.tip_cell * (3 * sizes.grading + 2) * (3 if sizes.notch_radius else 1)


def with_cells(sizes: Sizes, cells: int, count: Counter) -> Sizes:
    """Scale all of the cells alike to come near `cells`, then the smallest alone to close the gap."""

    def scaled(factor: float) -> Sizes:
        return replace(sizes, tip_cell=sizes.tip_cell / factor, grading=max(sizes.grading * factor, 1))

    factor = min(1.0, cells / max(rough_cells(sizes), 1))
    tried = {}
    for _ in range(6):
        found = count(scaled(factor))
        tried[scaled(factor)] = found
        factor *= min(max(cells / found, 0.25), 100) ** 0.5
    best = min(tried, key=lambda trial: abs(tried[trial] - cells))
    for _ in range(4 if sizes.ahead else 0):
        if abs(tried[best] - cells) > 0.005 * cells:
            trial = replace(best, tip_cell=best.tip_cell * max(tried[best] / cells, 0.5))
            tried[trial] = count(trial)
            best = min(tried, key=lambda trial: abs(tried[trial] - cells))
    return best
