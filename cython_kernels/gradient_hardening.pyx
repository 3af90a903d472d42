"""Conventional mechanism-based strain gradient plasticity (Huang et al., Int. J. Plasticity 20, 2004)."""

from libc.math cimport fabs, fmin, pow, sqrt
from libc.string cimport memset

from hpcfat.kernels.deviators cimport contract, deviatoric, mises_of, take_deviator
from hpcfat.kernels.stress_law cimport Response, StressLaw

cdef double RATE_EXPONENT = 20
# A strain increment under this many yield strains is rounding, and has no direction.
cdef double STANDSTILL = 1e-9
# The knee of the stress-strain curve is far narrower than a load increment, so it is crossed in midpoint steps of
# this many flow stresses. What is left after the most of them is steady flow, and takes one backward Euler step.
cdef double SUBSTEP = 0.1
cdef int MOST_SUBSTEPS = 30

ctypedef struct Slip:
    double size
    double by_mises, by_plastic_strain, by_increment  # its derivatives

ctypedef struct Path:
    double elastic[4]       # the deviator of the elastic strain
    double plastic_strain
    double d_elastic[4][4]  # by the strain's component first
    double d_plastic_strain[4]


cdef inline double twentieth_power(double x) noexcept nogil:
    cdef double fifth = (x * x) * (x * x) * x
    return (fifth * fifth) * (fifth * fifth)


cdef class GradientHardening(StressLaw):
    """d slip = d increment (mises / flow stress)^20, where the increment is that of the equivalent strain.

    That flows at any stress, so the power has `negligible` taken off it, and is scaled to be one at the flow stress
    still. Points under negligible^(1/20) of their flow stress are then elastic.

    A gradient that falls does not take the flow stress below the stress that the point bears. The point would then
    soften under any strain, however small, and the body might have no equilibrium.

    `length` is in mm. `plastic_strain`, its `gradient` (1/mm) and the `committed` deviator of the elastic strain
    are those at the start of the increment.
    """

    cdef double yield_stress, yield_strain, exponent, weight, negligible, onset
    cdef const double[::1] plastic_strain, gradient
    cdef const double[:, ::1] committed
    cdef double[:, ::1] trial

    def __init__(self, double youngs_modulus, double poisson_ratio, double yield_stress, double exponent,
                 double length, double negligible, const double[::1] plastic_strain, const double[::1] gradient,
                 const double[:, ::1] committed, double[:, ::1] trial):
        super().__init__(youngs_modulus, poisson_ratio)
        self.yield_stress = yield_stress
        self.yield_strain = yield_stress / youngs_modulus
        self.exponent = exponent
        self.weight = length / pow(self.yield_strain, 2 * exponent)
        self.negligible = negligible
        self.onset = pow(negligible, 1 / RATE_EXPONENT)
        self.plastic_strain = plastic_strain
        self.gradient = gradient
        self.committed = committed
        self.trial = trial

    cdef double flow_stress(self, double raised, double plastic_strain, double* slope) noexcept nogil:
        # The gradient has `raised` the square of the flow stress by this many squares of the yield stress.
        cdef double strain = self.yield_strain + plastic_strain
        cdef double uniform = pow(strain / self.yield_strain, 2 * self.exponent)
        cdef double root = sqrt(uniform + raised)
        slope[0] = self.yield_stress * self.exponent * uniform / (strain * root)
        return self.yield_stress * root

    cdef bint relax(self, double raised, double mises, double plastic_strain, double increment,
                    Slip* slip) noexcept nogil:
        # Backward Euler from a trial stress, by Newton on the stress over the flow stress, from an upper bound.
        cdef double hardening, power, slope, stiffness, correction
        cdef double flow_stress = self.flow_stress(raised, plastic_strain, &hardening)
        cdef double ratio = mises / flow_stress, reach = increment / (1 - self.negligible)
        cdef double most = self.negligible + (mises - self.onset * flow_stress) / (3 * self.shear * reach)
        cdef int _
        if ratio <= self.onset:
            return False
        if twentieth_power(ratio) > most:
            ratio = pow(most, 1 / RATE_EXPONENT)
        for _ in range(60):
            power = twentieth_power(ratio)
            slip.size = reach * (power - self.negligible)
            slope = reach * RATE_EXPONENT * power / ratio
            flow_stress = self.flow_stress(raised, plastic_strain + slip.size, &hardening)
            stiffness = (3 * self.shear + hardening * ratio) * slope + flow_stress
            correction = (mises - 3 * self.shear * slip.size - ratio * flow_stress) / stiffness
            ratio += correction
            if not fabs(correction) > 1e-8:
                break
        slip.size += slope * correction
        slip.by_mises = slope / stiffness
        slip.by_plastic_strain = -ratio * hardening * slip.by_mises
        slip.by_increment = flow_stress * slip.size / (increment * stiffness)
        return slip.size > 0

    cdef bint advance(self, double raised, const double* heading, double increment, double size, double share,
                      bint last, double least, bint tangent, Path* path) noexcept nogil:
        # Strain by `size` of the `increment`, flowing as at `share` of the way. Only the last size follows the strain.
        cdef Slip slip
        cdef double probe[4]
        cdef double direction[4]
        cdef double d_step[4]
        cdef double d_probe[4]
        cdef double mises, d_increment, along, d_slip
        cdef bint flows
        cdef int i, j
        for i in range(4):
            probe[i] = path.elastic[i] + share * size * heading[i]
            path.elastic[i] += size * heading[i]
        mises = 2 * self.shear * mises_of(probe)
        flows = mises > least and self.relax(raised, mises, path.plastic_strain, share * size, &slip)
        if flows:
            path.plastic_strain += slip.size / share
            for i in range(4):
                direction[i] = 3 * self.shear * probe[i] / mises
                path.elastic[i] -= slip.size / share * direction[i]
        for j in range(4 * tangent):
            d_increment = (4.0 / 3 if j == 3 else 2.0 / 3) * heading[j]
            for i in range(4):
                d_step[i] = size / increment * (deviatoric(i, j) - heading[i] * d_increment)
                d_step[i] += last * heading[i] * d_increment
                d_probe[i] = path.d_elastic[j][i] + share * d_step[i]
                path.d_elastic[j][i] += d_step[i]
            if flows:
                along = contract(direction, d_probe)
                d_slip = (slip.by_mises * 2 * self.shear * along + slip.by_plastic_strain * path.d_plastic_strain[j]
                          + slip.by_increment * last * share * d_increment)
                path.d_plastic_strain[j] += d_slip / share
                for i in range(4):
                    path.d_elastic[j][i] -= (d_slip * direction[i] + slip.size * 3 * self.shear / mises * (
                        d_probe[i] - (2.0 / 3) * along * direction[i])) / share
        return flows

    cdef void respond(self, Py_ssize_t point, const double* strain, bint tangent, Response* out) noexcept nogil:
        cdef Path path
        cdef double heading[4]
        cdef double* elastic = &self.trial[point, 0]
        cdef const double* old = &self.committed[point, 0]
        cdef double before, highest, raised, increment, flow_stress, hardening, substep, left, size
        cdef int i, j, step

        # 1. The elastic trial state. On the straight way to it, the stress is highest at one of the ends.
        StressLaw.respond(self, point, strain, tangent, out)
        out.plastic_strain = self.plastic_strain[point]
        take_deviator(strain, elastic)
        before = 2 * self.shear * mises_of(old)
        highest = max(2 * self.shear * mises_of(elastic), before)
        if highest <= self.onset * self.yield_stress:
            return
        for i in range(4):
            heading[i] = elastic[i] - old[i]
        increment = (2.0 / 3) * mises_of(heading)
        raised = self.weight * self.gradient[point]
        flow_stress = self.flow_stress(raised, out.plastic_strain, &hardening)
        if before > flow_stress:
            raised += (before - flow_stress) * (before + flow_stress) / (self.yield_stress * self.yield_stress)
            flow_stress = before
        if highest <= self.onset * flow_stress or not increment > STANDSTILL * self.yield_strain:
            return

        # 2. Follow that way. Steps of one size and a remainder keep the stress continuous in the strain.
        memset(&path, 0, sizeof(path))
        path.plastic_strain = out.plastic_strain
        for i in range(4):
            heading[i] /= increment
            path.elastic[i] = old[i]
        left, substep = increment, SUBSTEP * flow_stress / (3 * self.shear)
        for step in range(MOST_SUBSTEPS + 1):
            size = fmin(left, substep) if step < MOST_SUBSTEPS else left
            left -= size
            out.yielding |= self.advance(raised, heading, increment, size, 0.5 if step < MOST_SUBSTEPS else 1,
                                         left == 0, self.onset * flow_stress, tangent, &path)
            if left == 0:
                break
        if not out.yielding:
            return

        # 3. What the elastic strain falls short of the trial one has flowed.
        out.plastic_strain = path.plastic_strain
        for i in range(4):
            out.flow[i] = elastic[i] - path.elastic[i]
            out.stress[i] -= 2 * self.shear * out.flow[i]
            elastic[i] = path.elastic[i]
        for j in range(4 * tangent):
            out.d_plastic_strain[j] = path.d_plastic_strain[j]
            for i in range(4):
                out.moduli[i][j] += 2 * self.shear * (path.d_elastic[j][i] - deviatoric(i, j))
