"""Every component of the default scheme. Output, checkpoints and the docs derive from these."""

from elastra.components.declarations import Component as C

# fmt: off
CELLS = [
    C("mass", "cell", (), "kg", "mass; in 2D, of a slice of unit thickness", given=True),
    C("initial_volume", "cell", (), "m^3", "volume of the undeformed cell", given=True),
    C("initial_density", "cell", (), "kg/m^3", "density of the undeformed cell", given=True),
    C("initial_pressure", "cell", (), "Pa", "pressure at time zero", given=True),
    C("velocity", "cell", ("d",), "m/s", "mean velocity", state=True, saved=True),
    C("internal_energy", "cell", (), "J/kg", "specific internal energy", state=True, saved=True),
    C("left_cauchy_green", "cell", ("tensor",), "1", "B = F F^T", state=True, saved=True),
    C("level", "cell", (), "1", "scheme used: 2 unlimited, 1 limited, 0 first order",
      state=True, saved=True, small=True),
    C("leverage", "cell", (), "1", "how far its corners reach beyond its stencil", given=True),
    C("fragility", "cell", (), "1", "0 to 1: how far its gradients are distrusted", given=True),
    C("in_one_layer", "cell", (), "1", "flag: its stencil is a single layer of cells", given=True,
      small=True),
    C("centroid", "cell", ("d",), "m", "mean of the corners"),
    C("volume_ratio", "cell", (), "1", "J, volume over initial volume"),
    C("density", "cell", (), "kg/m^3", "mass over volume", saved=True),
    C("stress", "cell", ("tensor",), "Pa", "Cauchy stress", saved=True),
    C("pressure_shift", "cell", (), "Pa", "pressure added to the material's own", given=True),
    C("stored_energy", "cell", (), "J", "strain energy"),
    C("sound_speed", "cell", (), "m/s", "bound on the speed of longitudinal waves"),
    C("shear_speed", "cell", (), "m/s", "bound on the speed of shear waves"),
    C("cell_dt", "cell", (), "s", "longest step that this cell allows"),
    C("velocity_gradient", "cell", ("d", "d"), "1/s", "dv_i/dx_j, unlimited"),
    C("stress_gradient", "cell", ("tensor", "d"), "Pa/m", "dT_ij/dx_k, unlimited"),
    C("velocity_limiter", "cell", ("d",), "1", "factors on the gradient in limited cells"),
    C("stress_limiter", "cell", ("tensor",), "1", "factors on the gradient in limited cells"),
    C("impedance", "cell", (2,), "kg/(m^2 s)", "z_n and z_t of the subcell matrix"),
    C("new_velocity", "cell", ("d",), "m/s", "candidate velocity"),
    C("new_internal_energy", "cell", (), "J/kg", "candidate internal energy"),
    C("new_left_cauchy_green", "cell", ("tensor",), "1", "candidate B"),
    C("new_volume_ratio", "cell", (), "1", "candidate J"),
    C("velocity_jump", "cell", (), "m/s", "largest |v_p - v_cp| over the corners"),
    C("inadmissible", "cell", (), "1", "flag: the candidate is not a physical state", small=True),
    C("troubled", "cell", (), "1", "flag: the candidate oscillates", given=True, small=True),
    C("inconsistent", "cell", (), "1", "flag: the candidate's B and J disagree", given=True,
      small=True),
    C("demand", "cell", (), "1", "3 minus the level that it has asked of its neighbours",
      small=True),
    C("demanding", "cell", (), "1", "flag: its demand rose in this pass", small=True),
    C("dropped", "cell", (), "1", "flag: its level is new in this pass", small=True),
    C("limited", "cell", (), "1", "flag: it has just come to the limited level", small=True),
    C("active", "cell", (), "1", "flag: it is recomputed in this pass", small=True),
]

SUBCELLS = [
    C("corner_velocity", "subcell", ("d",), "m/s", "v_cp at the half step"),
    C("corner_force", "subcell", ("d",), "N", "T_cp ln at the half step"),
]

NODES = [
    C("initial_position", "node", ("d",), "m", "position at time zero", given=True),
    C("owned", "node", (), "1", "flag: this rank counts the node in sums", given=True),
    C("depth", "node", (), "1", "cells between it and a free face or an interface", given=True),
    C("position", "node", ("d",), "m", "position", state=True, saved=True),
    C("node_velocity", "node", ("d",), "m/s", "v_p of the last step", state=True),
    C("new_node_velocity", "node", ("d",), "m/s", "candidate v_p"),
    C("force_position", "node", ("d",), "m", "position at which normals are taken"),
    C("nodal_matrix", "node", ("matrix",), "kg/s", "M_p", combine="sum"),
    C("nodal_drag", "node", ("d",), "N", "sum of M_cp v_cp", combine="sum"),
    C("nodal_force", "node", ("d",), "N", "minus the sum of corner forces", combine="sum"),
    C("mean_velocity", "node", ("d",), "m/s", "what v_p would be without stress or load"),
    C("load", "node", ("d",), "N", "force of pressures and tractions", given=True, combine="sum"),
    C("constraint", "node", ("matrix",), "1", "projector on the held directions", given=True),
    C("prescribed_velocity", "node", ("d",), "m/s", "velocity along those", given=True),
    C("reaction", "node", ("d",), "N", "force of loads, supports and walls"),
    C("compliance", "node", ("matrix",), "s/kg", "change of v_p for a unit force"),
    C("crossing", "node", (), "1", "flag: it would pass through a wall"),
    C("wall_push", "node", ("wall",), "N", "normal force of each wall"),
    C("alarm", "node", (), "1", "largest new demand of its cells", combine="max"),
    C("touched", "node", (), "1", "flag: it is solved in this pass", combine="max"),
]

PATCHES = [
    C("moments", "patch", ("moment",), "mixed", "least-squares sums", combine="sum"),
    C("bounds", "patch", (3,), "mixed", "largest J, -J and |v_c - v_p|^2",
      given=True, combine="max"),
]

FACES = [
    C("face_pressure", "face", (), "Pa", "applied pressure", given=True),
    C("face_traction", "face", ("d",), "Pa", "applied force on a unit of area", given=True),
    C("loaded", "face", (), "1", "flag: a pressure or traction acts", given=True),
]

MATERIALS = [
    C("parameters", "material", ("parameter",), "mixed", "law and its constants", given=True),
]

RUN = [
    C("cfl", "run", (), "1", "Courant number; 0 for the paper's", given=True),
    C("jump_damping", "run", (), "1", "alpha: share of velocity jumps resisted", given=True,
      initial=1.0),
    C("gravity", "run", ("d",), "m/s^2", "body force on a unit of mass", given=True),
    C("wall_point", "run", ("wall", "d"), "m", "a point of each wall", given=True),
    C("wall_normal", "run", ("wall", "d"), "1", "unit normal toward the body", given=True),
    C("extent", "run", (), "m", "largest initial coordinate", given=True),
    C("cascade", "run", (3,), "1", "its first, second and last level", given=True),
    C("next_output", "run", (), "s", "time that the step must not pass", given=True),
    C("request", "run", (), "1", "a wish to write or to stop", given=True, combine="max"),
    C("time", "run", (), "s", "time", state=True, saved=True),
    C("dt", "run", (), "s", "length of the step", state=True, saved=True),
    C("dt_limit", "run", (), "1", "what set dt", state=True, saved=True),
    C("planned_dt", "run", (), "s", "dt before any cut to an event", state=True),
    C("shortest_dt", "run", (), "s", "dt below which the run gives up", state=True),
    C("step_end", "run", (), "s", "time at the end of the step"),
    C("drift", "run", ("d",), "m/s", "mean velocity of the step before", state=True),
    C("acoustic_dt", "run", (), "s", "step that stability allows", combine="min"),
    C("volume_dt", "run", (), "s", "step that changes of volume allow", combine="min"),
    C("flight_time", "run", ("wall",), "s", "time until each wall is touched",
      given=True, combine="min"),
    C("total_mass", "run", (), "kg", "mass", combine="sum"),
    C("mass_moment", "run", ("d",), "kg m", "sum of m x", combine="sum"),
    C("extremes", "run", (3,), "mixed", "largest J, -J and |v - drift|^2", combine="max"),
    C("kinetic_energy", "run", (), "J", "kinetic energy", combine="sum", saved=True),
    C("strain_energy", "run", (), "J", "energy that unloading returns", combine="sum", saved=True),
    C("total_energy", "run", (), "J", "kinetic plus internal energy", combine="sum", saved=True),
    C("momentum", "run", ("d",), "kg m/s", "momentum", combine="sum", saved=True),
    C("angular_momentum", "run", (3,), "kg m^2/s", "about the origin", combine="sum", saved=True),
    C("troubled_fraction", "run", (), "1", "share of cells below the cascade's first level",
      combine="sum", saved=True),
    C("first_order_fraction", "run", (), "1", "share of cells at first order",
      combine="sum", saved=True),
    C("cell_share", "run", (), "1", "one over the number of cells", given=True),
    C("probe_position", "run", ("probe", "d"), "m", "places of the probes",
      given=True, combine="sum", saved=True),
    C("wall_force", "run", ("wall", "d"), "N", "force of each wall on the body",
      given=True, combine="sum", saved=True),
    C("step_work", "run", (), "J", "external work in this step", given=True, combine="sum"),
    C("external_work", "run", (), "J", "work of loads, supports, walls and gravity so far",
      state=True, saved=True),
    C("initial_energy", "run", (), "J", "kinetic plus strain energy at time zero", state=True),
    C("energy_scale", "run", (), "J", "most energy supplied so far", state=True),
    C("dissipation", "run", (), "1", "share of the energy supplied that is lost", saved=True),
    C("mood_pass", "run", (), "1", "passes of the MOOD loop finished in this step"),
    C("recompute", "run", (), "1", "flag: some cell has a new demand", combine="max"),
    C("stuck", "run", (), "1", "flag: the cascade cannot mend some cell", combine="max"),
]
# fmt: on

CATALOGUE = {c.name: c for c in [*CELLS, *SUBCELLS, *NODES, *PATCHES, *FACES, *MATERIALS, *RUN]}
DT_LIMITS = ("sound", "volume", "growth", "output", "switch", "wall", "halved")
