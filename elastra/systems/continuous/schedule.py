"""The continuous schedule. Measuring gives the forces at the new positions, and their kick."""

from elastra.engine.exchange import TALLY, exchange, reduction
from elastra.engine.schedule import Fused, Group, Leave, Loop
from elastra.engine.system import Feature
from elastra.systems.boundaries import LOADS
from elastra.systems.boundaries.switching import boundary_switching, cut_at_switch, loads
from elastra.systems.common.measure import ledger, own_stress
from elastra.systems.common.nodal_solve import nodal_solve
from elastra.systems.common.timestep import halving, plan_step
from elastra.systems.continuous import VERLET
from elastra.systems.continuous.forces import (
    cell_forces,
    cell_totals,
    cell_velocity,
    centres,
    geometry,
    kick,
    lumping,
    smoothing,
    totals,
)
from elastra.systems.continuous.shocks import (
    admissibility,
    decrement,
    detection,
    first_pass,
    ringing,
    verdict,
    viscous_heat,
)
from elastra.systems.continuous.stability import (
    cell_stiffness,
    even_steps,
    node_step,
    sliver_stiffness,
    stability,
)
from elastra.systems.continuous.update import (
    assembly,
    candidate_velocity,
    commit,
    sliver_work,
    update,
)
from elastra.systems.gravity import gravity_work_at_nodes
from elastra.systems.mood import MOOD
from elastra.systems.probes import probes
from elastra.systems.smoothing.patches import patch_strain, patches
from elastra.systems.smoothing.shares import shares
from elastra.systems.walls.landing import approach, contact, cut_at_wall, wall_forces

# A step that the user's rule sets is still this rank's own.
_OTHER_STEP = Feature(when=lambda case: case.systems or case.time.cfl)(
    reduction("reduce_own_step", "acoustic_dt volume_dt")
)

# fmt: off
CONTINUOUS = Group("step", [
    Group("prepare", [shares, lumping, exchange("node_mass node_real_mass")]),
    Group("measure", [
        Fused("strain", [geometry, centres, patch_strain]),
        patches,
        Fused("response", [
            Group("stress", [own_stress, smoothing]),
            cell_forces,
            cell_stiffness,
            ringing,
            cell_totals,
        ]),
        sliver_stiffness,
        exchange("internal_force stiffness"),
        Fused("nodes", [kick, node_step, totals]),
        cell_velocity,
        approach,
        probes,
        TALLY,
        ledger,
    ]),
    Group("advance", [
        stability,
        _OTHER_STEP,
        Group("timestep", [plan_step, even_steps, cut_at_switch, cut_at_wall]),
        Loop("retry", [
            assembly,
            boundary_switching,
            loads,
            LOADS(exchange("load")),
            MOOD(first_pass),
            Loop("MOOD", [
                nodal_solve,
                contact,
                Fused("candidate", [update, candidate_velocity, admissibility, detection, verdict]),
                reduction("reduce_verdict", "recompute stuck"),
                Leave(unless="recompute"),
                decrement,
            ]),
            Leave(unless="stuck"),
            halving,
        ]),
        sliver_work,
        viscous_heat,
        commit,
        wall_forces,
        gravity_work_at_nodes,
    ]),
], feature=VERLET)
# fmt: on
