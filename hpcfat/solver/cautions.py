"""What a run's state, and the way it ended, say against trusting its numbers."""

import math

import numpy as np

from hpcfat.parallel.collective import largest
from hpcfat.physics.weakening import PASSED_TABLE
from hpcfat.solver.endings import Ending
from hpcfat.solver.simulation import Simulation

SMALL_SCALE = 0.2  # of the tip's distance from the nearest surface or load, for the plastic zone
LARGE_SCALE_YIELDING = (
    f"small-scale yielding no longer holds: the plastic zone has passed {SMALL_SCALE:.0%} of the way from the tip to "
    "the specimen's edge, so K does not describe the tip. Use a larger specimen, or lower the load."
)
CHANGE_OF_STIFFNESS = "the tip has come close to a metal of another stiffness, where the J and K reported do not hold."
THIN_LAYER = (
    "the crack outruns the hydrogen that enters or leaves it, which reaches less than a cell ahead. The mesh "
    "overstates its effect: check the rate with a finer one."
)
CYCLED_GRADIENT = (
    "the gradient law flows below its flow stress in every cycle, which lowers the rate: by half, where the metal "
    'yields widely. Compare with gradient_length = "0 um" and with plasticity = "isotropic".'
)
STILL_DIFFUSING = (
    "hydrogen is still entering or leaving the metal ahead of the crack, so the rate depends on the time under test, "
    "even if it looks steady. Let the crack grow as far as it does in the test, with stop.extension."
)
SETTLED = 0.1  # the share by which the hydrogen ahead of the crack may have yet to change
UNSTEADY = "the crack has not grown far enough for a steady rate, so any rate given may be well off."


def lasting_cautions(simulation: Simulation) -> list[str]:
    """Those that hold for the rest of the run. Collective."""
    model, plan = simulation.model, simulation.plan
    passed = largest(model.comm, model.interface is not None and model.interface.passed_table)[0] > 0
    near = max(plan.process_length, 5 * plan.tip_cell)
    found = {
        LARGE_SCALE_YIELDING: model.yields_widely(SMALL_SCALE),
        PASSED_TABLE: passed,
        CHANGE_OF_STIFFNESS: model.tip.nearest_change_of_stiffness(model.extension) < near,
    }
    return [text for text, holds in found.items() if holds]


def _is_still_diffusing(simulation: Simulation, boundary: float, speed: float) -> bool:
    """Whether the hydrogen ahead of a crack of this `speed` (mm/s) may yet move far towards `boundary`. Collective."""
    model, extension = simulation.model, simulation.position.extension
    assert model.transport is not None and model.interface is not None
    # In the crack's own frame the field settles once the crack has outgrown the reach of diffusion.
    if extension > 2 * model.transport.diffusion_length(extension / speed):
        return False
    line = model.interface.line
    ahead = line.distance.mean(axis=1) - extension
    activity = model.activity[line.vertices[(ahead > 0) & (ahead < simulation.plan.process_length / 2)]]
    # A slow surface holds the crack's wake at about k / speed of the way to the environment.
    change = (boundary - activity) * min((model.transport.uptake or math.inf) / speed, 1)
    return bool(largest(model.comm, (abs(change) > SETTLED * np.maximum(activity, activity + change)).any())[0])


def final_cautions(simulation: Simulation, ending: Ending) -> list[str]:
    """Those on the rate of a run that has ended, which a longer run may lift."""
    case, plan, extension = simulation.case, simulation.plan, simulation.position.extension
    if ending.status not in ("finished", "mesh_exhausted") or not (simulation.loading.cycling and extension):
        return []
    growth, transport, cautions = simulation.growth(), simulation.model.transport, []
    if extension < plan.process_length or not (growth.is_mean or ending.broke or simulation.is_steady()):
        cautions.append(f"{UNSTEADY} Let it grow {max(2 * plan.process_length, 2 * extension):.2g} mm.")
    if transport and case.hydrogen and case.hydrogen.start != case.hydrogen.boundary and growth.rate:
        speed = growth.rate * max(simulation.cycles, 1) / simulation.stepper.load.time
        cautions += [THIN_LAYER] * (transport.diffusion_length(plan.tip_cell / speed) < plan.tip_cell)
        cautions += [STILL_DIFFUSING] * _is_still_diffusing(simulation, case.hydrogen.boundary, speed)
    return cautions + [CYCLED_GRADIENT] * any(metal.material.plasticity == "gradient" for metal in case.metals)
