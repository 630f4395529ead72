"""The default schedule. A run measures its state, then advances it, and so on."""

from elastra.systems.advance.assembly import assembly
from elastra.systems.advance.commit import commit
from elastra.systems.advance.nodal_solve import nodal_solve
from elastra.systems.advance.predictor import predictor
from elastra.systems.advance.reconstruction import moments, reconstruction
from elastra.systems.advance.single_layer import single_layer
from elastra.systems.advance.subcell_matrix import subcell_matrix
from elastra.systems.advance.timestep import timestep
from elastra.systems.advance.update import update
from elastra.systems.boundary.contact import approach, contact, wall_forces
from elastra.systems.boundary.gravity import gravity_work
from elastra.systems.boundary.loads import loads
from elastra.systems.boundary.switching import boundary_switching
from elastra.systems.framework.exchange import exchange, reduction
from elastra.systems.framework.schedule import Group, Leave, Loop
from elastra.systems.measure.geometry import geometry
from elastra.systems.measure.ledger import ledger
from elastra.systems.measure.probes import probes
from elastra.systems.measure.stability import stability
from elastra.systems.measure.stress import stress
from elastra.systems.measure.totals import TOTALS, totals
from elastra.systems.mood.admissibility import admissibility
from elastra.systems.mood.bounds import bounds
from elastra.systems.mood.decrement import decrement
from elastra.systems.mood.detection import detection
from elastra.systems.mood.halving import halving
from elastra.systems.mood.limiter import limiter
from elastra.systems.mood.selection import first_pass, selection
from elastra.systems.mood.verdict import verdict
from elastra.systems.prepare.damping import damping
from elastra.systems.prepare.survey import survey

_GLOBAL = f"{TOTALS} acoustic_dt volume_dt flight_time probe_position wall_force step_work request"

# fmt: off
SCHEME = Group("step", [
    Group("prepare", [survey, damping]),
    Group("measure", [
        geometry,
        stress,
        stability,
        approach,
        totals,
        probes,
        reduction("reduce_totals", _GLOBAL),
        ledger,
    ]),
    Group("advance", [
        timestep,
        moments,
        bounds,
        exchange("moments bounds"),
        reconstruction,
        single_layer,
        Loop("retry", [
            subcell_matrix,
            boundary_switching,
            first_pass,
            Loop("MOOD", [
                limiter,
                predictor,
                assembly,
                loads,
                exchange("nodal_matrix nodal_drag nodal_force load"),
                nodal_solve,
                contact,
                update,
                admissibility,
                detection,
                verdict,
                reduction("reduce_verdict", "recompute stuck"),
                Leave(unless="recompute"),
                decrement,
                selection,
            ]),
            Leave(unless="stuck"),
            halving,
        ]),
        commit,
        wall_forces,
        gravity_work,
    ]),
])
# fmt: on
