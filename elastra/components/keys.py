"""Every key of a case file, declared once. The docs' tables derive from these."""

from collections import Counter
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_name(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _formula(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError("must be a number, or a formula in quotes")
    if not isinstance(value, str) and not abs(value) < 1e308:
        raise ValueError("must be a finite number")
    return value


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Formula = Annotated[float | str, BeforeValidator(_formula)]
Formulae = Annotated[list[Formula], BeforeValidator(_listed)]
Names = Annotated[list[Annotated[str, BeforeValidator(_as_name)]], BeforeValidator(_listed)]
Count = Annotated[int, BeforeValidator(_whole), Field(ge=1, le=10**15)]
Vector = list[float]
QUADRATIC_ADDED_MASS = 0.002


def key(default: Any, meaning: str, unit: str = "", **limits: Any) -> Any:
    """`unit` is the SI one of a value that may be written with its own; "any" takes whichever."""
    return Field(default, description=meaning, json_schema_extra={"unit": unit}, **limits)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    def given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]


class Box(Table):
    lower: Vector = key(..., "one corner; two entries in 2D", "m", min_length=2, max_length=3)
    upper: Vector = key(..., "the opposite corner", "m")
    cells: list[Count] = key(..., "squares or cubes along each axis")
    split: Literal["alternating", "uniform"] = key(
        "alternating", "5 tetrahedra a cube, mirrored in turn; or 6, all alike"
    )

    @model_validator(mode="after")
    def _is_a_box(self) -> Self:
        if not len(self.lower) == len(self.upper) == len(self.cells):
            raise ValueError("lower, upper and cells differ in length; give all 2 or all 3 entries")
        if any(low >= high for low, high in zip(self.lower, self.upper, strict=True)):
            raise ValueError("each entry of upper must be above that of lower")
        return self


class AddedFile(Table):
    file: str = key(..., "a further mesh or geometry, relative to the case file", min_length=1)
    name: str | None = key(None, "of its region and surface; by default, the file's", min_length=1)
    scale: float = key(1.0, "factor that brings its lengths to those of the first mesh", gt=0)
    turn: Annotated[Vector, BeforeValidator(_listed)] | None = key(
        None, "degrees about its x, then y, then z axis; one angle in 2D"
    )
    move: Vector | None = key(None, "how far it is then moved, before mesh.scale", "m")
    size: float | None = key(None, "of its cells, as mesh.size is for mesh.file", "m", gt=0)

    @property
    def title(self) -> str:
        return self.name or PureWindowsPath(self.file).stem


class MeshTable(Table):
    file: str | None = key(None, "a mesh or a geometry, relative to the case file")
    size: float | None = key(
        None, "of the cells into which a geometry is meshed, before scale", "m", gt=0
    )
    sizes: dict[str, Annotated[float, Field(gt=0)]] | None = key(
        None, "the size in some parts of a geometry, or a finer one on some faces, by name", "m"
    )
    tolerance: float | None = key(
        None, "how far a geometry may change to lose its tiny features; 0 keeps them", "m", ge=0
    )
    omit: Names | None = key(None, "parts or regions that are left out")
    add: Annotated[list[AddedFile], BeforeValidator(_listed)] | None = None
    box: Box | None = key(None, "a generated box, with surfaces xmin to zmax")
    map: Formulae | None = key(None, "new coordinates of each node, as formulae in x, y, z")
    scale: float = key(1.0, "factor on all coordinates, applied after map", "m", gt=0)
    refine: int = key(0, "times that each cell is split into 4 or 8", ge=0, le=30)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if len(self.given("file", "box")) != 1:
            raise ValueError("give either file or box")
        if self.size and self.box:
            raise ValueError("a box is divided by its cells; remove size")
        for title, count in Counter(added.title for added in self.add or ()).items():
            if count > 1:
                raise ValueError(f"two added files are named '{title}'; give each a name")
        return self


class JohnsonCookTable(Table):
    a: float = key(..., "yield stress", "Pa", ge=0)
    b: float = key(..., "hardening modulus", "Pa", ge=0)
    n: float = key(..., "hardening exponent", ge=0)
    c: float = key(0.0, "sensitivity to the rate", ge=0)
    m: float = key(1.0, "exponent of softening by heat", gt=0)
    rate: float = key(1.0, "reference rate of strain; one a second by default", "1/s", gt=0)
    room: float = key(293.0, "reference temperature", "K")
    melting: float | None = key(
        None, "temperature of no strength; by default heat does not soften", "K"
    )

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.melting is not None and self.melting <= self.room:
            raise ValueError("melting is not above room; give both on one scale of temperature")
        if not self.a + self.b:
            raise ValueError("a and b are both zero, which leaves no strength; give one")
        return self


class MaterialTable(Table):
    region: Names | None = key(None, "the regions it fills; by default, all that others leave")
    where: str | None = key(None, "a condition on the centroids of the cells it fills")
    library: str | None = key(None, "a material of the library; any key beside it overrides")
    density: Formula | None = key(None, "initial density; may be a formula", "kg/m^3")
    mass: float | None = key(
        None, "in place of density: that of all that it fills; in 2D, of a unit slice", "kg", gt=0
    )
    rigid: bool = key(False, "what it fills does not deform, and needs no other constants")
    young: float | None = key(None, "Young's modulus", "Pa", gt=0)
    poisson: float | None = key(None, "Poisson's ratio", gt=-1, lt=0.5)
    shear_modulus: float | None = key(None, "mu; 0 for a fluid", "Pa", ge=0)
    bulk_modulus: float | None = key(None, "K; overrides that from young and poisson", "Pa", gt=0)
    shear_a: float = key(-1.0, "member of the shear family; -1 is neo-Hookean", ge=-1, le=0.5)
    eos: Literal["neo-hookean", "stiffened-gas", "mie-gruneisen"] = key(
        "neo-hookean", "the volumetric law"
    )
    gamma: float | None = key(None, "exponent of the stiffened gas, or Gruneisen's at rest", ge=0)
    p_inf: float | None = key(None, "stiffening pressure of the gas; 0 by default", "Pa", ge=0)
    sound_speed: float | None = key(
        None, "Mie-Gruneisen: c in the shock speed c + s u", "m/s", gt=0
    )
    hugoniot_slope: float | None = key(None, "s in that", ge=0)
    law: str | None = key(None, '"mooney-rivlin", "yeoh", "ogden", or your own as "file.py:Class"')
    parameters: dict[str, float | list[float]] = key({}, "the constants of that law", "any")
    yield_stress: float | None = key(
        None, "von Mises stress at which it starts to flow", "Pa", ge=0
    )
    hardening: Formula | None = key(
        None, "a slope, or a formula in plastic_strain that is added to it", "Pa"
    )
    johnson_cook: JohnsonCookTable | None = None
    heat_capacity: float | None = key(
        None, "specific heat; 0.9 of plastic work then heats it", "J/kg/K", gt=0
    )
    temperature: float | None = key(None, "at the start; by default johnson_cook.room, or 293", "K")

    @property
    def has_own_law(self) -> bool:
        """Whether `law` names the user's code, rather than a built-in law."""
        return ":" in (self.law or "")

    @property
    def is_plastic(self) -> bool:
        return bool(self.given("yield_stress", "hardening", "johnson_cook"))

    @model_validator(mode="after")
    def _has_weight(self) -> Self:
        if not self.given("density", "mass"):
            raise ValueError("density is missing; give it, or the mass of the part")
        if self.mass and self.density is not None and not self.library:
            raise ValueError("mass takes the place of density; remove one of them")
        return self

    @model_validator(mode="after")
    def _is_one_law(self) -> Self:
        if self.rigid:
            return self
        elastic = self.given("young", "poisson", "shear_modulus", "bulk_modulus")
        of_eos = self.given("gamma", "p_inf", "sound_speed", "hugoniot_slope")
        if self.law:
            unused = [k for k in elastic + of_eos if k != "bulk_modulus" or self.has_own_law]
            if unused:
                raise ValueError(f"law does not use {unused[0]}; put it in parameters")
        elif self.parameters:
            raise ValueError("parameters belong to a law; give law, or remove them")
        elif self.eos == "stiffened-gas":
            if not (self.gamma or 0) > 1:
                raise ValueError("a stiffened gas needs a gamma greater than 1; give one")
            if {*elastic, *of_eos} - {"shear_modulus", "gamma", "p_inf"}:
                raise ValueError("a stiffened gas takes gamma, p_inf and shear_modulus only")
        elif self.eos == "mie-gruneisen":
            if of_eos != ["gamma", "sound_speed", "hugoniot_slope"]:
                raise ValueError(
                    "mie-gruneisen takes sound_speed, hugoniot_slope and gamma; give those three"
                )
            if elastic not in ([], ["shear_modulus"], ["young", "poisson"]):
                raise ValueError(
                    "sound_speed sets the bulk modulus; give only shear_modulus beside it"
                )
        elif of_eos:
            eos = "stiffened-gas" if of_eos[-1] in ("gamma", "p_inf") else "mie-gruneisen"
            raise ValueError(f'{of_eos[0]} belongs to a gas or a shock law; add eos = "{eos}"')
        elif " ".join(elastic) not in _ELASTIC_KEYS:
            raise ValueError("give young and poisson, or shear_modulus and bulk_modulus")
        return self

    @model_validator(mode="after")
    def _flows_by_one_law(self) -> Self:
        if self.rigid:
            return self
        if self.johnson_cook and (others := self.given("yield_stress", "hardening")):
            raise ValueError(f"johnson_cook has its own {others[0]}; remove one of them")
        if self.is_plastic and (self.law or self.shear_a != -1):
            raise ValueError("plasticity needs neo-Hookean shear; remove law or shear_a")
        if self.is_plastic and not (self.young or self.shear_modulus):
            raise ValueError("a material with no shear_modulus cannot yield; give one")
        if not self.is_plastic and (thermal := self.given("heat_capacity", "temperature")):
            raise ValueError(
                f"{thermal[0]} matters only to plastic work; add yield_stress, or remove it"
            )
        needs_density = self.given("heat_capacity", "sound_speed")
        if needs_density and not isinstance(self.density, int | float):
            given = "mass" if self.density is None else "formula"
            raise ValueError(f"{needs_density[0]} needs a density that is a number, not a {given}")
        return self


_ELASTIC_KEYS = ("young poisson", "young poisson bulk_modulus", "shear_modulus bulk_modulus")


class InitialRegion(Table):
    velocity: Formulae | None = key(None, "in place of initial.velocity, in this region", "m/s")
    pressure: Formula | None = key(None, "likewise", "Pa")


class Initial(Table):
    velocity: Formulae | None = key(
        None, "a number or formula for each axis; at rest by default", "m/s"
    )
    pressure: Formula = key(0.0, "of a stiffened gas; a number or formula", "Pa")
    region: dict[str, InitialRegion] = {}


class CurveTable(Table):
    points: list[Annotated[Vector, Field(min_length=2, max_length=2)]] | None = key(
        None, "pairs of a time, or other argument, and a value", "any", min_length=1
    )
    file: str | None = key(None, "a CSV file of them, relative to the case file")
    columns: list[int | str] | None = key(
        None, "its two columns to read, by heading or by number from 1", min_length=2, max_length=2
    )

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if len(self.given("points", "file")) != 1:
            raise ValueError("give either points or file")
        if self.columns and not self.file:
            raise ValueError("columns belong to a file; remove them")
        return self


# What the value of each type of boundary is. In 2D a force is one on a unit of thickness.
BOUNDARY_UNITS = {
    "velocity": "m/s",
    "normal-velocity": "m/s",
    "displacement": "m",
    "pressure": "Pa",
    "traction": "Pa",
    "force": "N",
}


class BoundaryTable(Table):
    name: str | None = key(
        None, "its name in the history; by default, as in boundary[0]", min_length=1
    )
    on: Names | None = key(None, "a surface group, or a list of them")
    where: str | None = key(None, "a condition on the initial centroids of outer faces")
    type: Literal[
        "fixed",
        "symmetry",
        "velocity",
        "normal-velocity",
        "displacement",
        "pressure",
        "traction",
        "force",
        "free",
    ] = key(..., "what holds or loads the faces")
    value: Formulae | None = key(
        None, "one number for a pressure or normal velocity, else a vector", "by type"
    )
    start: float = key(0.0, "time from which it applies", "s", ge=0)
    stop: float | None = key(None, "time at which it ends", "s")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.on and not self.where:
            raise ValueError("name its faces with on or where")
        if self.type in ("fixed", "symmetry", "free"):
            if self.value is not None:
                raise ValueError(f"type '{self.type}' takes no value; remove it")
        elif self.value is None:
            raise ValueError(f"type '{self.type}' needs a value; add one")
        elif "free" in self.value and self.type not in ("velocity", "displacement"):
            raise ValueError(f"type '{self.type}' has no \"free\" direction; write 0 for no load")
        elif set(self.value) == {"free"}:
            raise ValueError('every direction is "free"; prescribe one, or remove the entry')
        if self.stop is not None and self.stop <= self.start:
            raise ValueError("stop must be later than start")
        return self


class Wall(Table):
    point: Vector = key(..., "any point of a plane or of a cylinder's axis; a sphere's centre", "m")
    normal: Vector | None = key(None, "of a plane: points to the side where the body is")
    shape: Literal["plane", "sphere", "cylinder"] = key("plane", "bodies stay outside a round one")
    radius: float | None = key(None, "of a sphere or cylinder", "m", gt=0)
    axis: Vector | None = key(None, "of a cylinder in 3D; by default, normal")
    friction: float = key(0.0, "Coulomb's coefficient", ge=0)
    velocity: Formulae | None = key(
        None, "a number or formula in t for each axis; with mass, the initial one", "m/s"
    )
    mass: float | None = key(None, "makes it a weight, which gravity and bodies move", "kg", gt=0)
    spin: float = key(0.0, "radians in a unit of time, about a cylinder's axis", "1/s")

    @property
    def moves(self) -> bool:
        return bool(self.given("velocity", "mass"))

    @property
    def is_plain(self) -> bool:
        return self.shape == "plane" and not (self.moves or self.friction)

    @model_validator(mode="after")
    def _is_one_shape(self) -> Self:
        if self.shape == "plane" and self.radius:
            raise ValueError('a plane has no radius; add shape = "sphere" or "cylinder"')
        if not self.given(needed := "normal" if self.shape == "plane" else "radius"):
            raise ValueError(f"a {self.shape} needs a {needed}; add one")
        if self.shape != "cylinder" and (self.axis or self.spin):
            raise ValueError(f"a {self.shape} has no axis or spin; remove it, or use a cylinder")
        if self.mass and any(isinstance(entry, str) for entry in self.velocity or ()):
            raise ValueError("with mass, velocity is the initial one; give numbers, or drop mass")
        return self


class ContactPair(Table):
    regions: Names = key(..., "two regions or patterns", min_length=2, max_length=2)
    friction: float | None = key(None, "in place of contact.friction, between them", ge=0)
    bonded: bool | None = key(None, "in place of contact.bonded; false unless it is given")

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.given("friction", "bonded"):
            raise ValueError("says nothing of its regions; give friction or bonded")
        return self


class Contact(Table):
    enabled: bool = key(True, "separate bodies touch; otherwise they pass through each other")
    friction: float = key(0.0, "Coulomb's coefficient between them", ge=0)
    self: bool = key(False, "each body also touches itself")
    interference: float | None = key(
        None, "time in which overlaps at the start are pushed out; by default, never", "s", gt=0
    )
    bonded: bool = key(False, "ties all bodies where they touch at the start")
    gap: float | None = key(
        None, "the widest that bonding bridges; by default 1/400 of the smaller body", "m", gt=0
    )
    pair: Annotated[list[ContactPair], BeforeValidator(_listed)] = []

    @property
    def bonds(self) -> bool:
        return self.bonded or any(pair.bonded for pair in self.pair)

    @model_validator(mode="after")
    def _has_a_use_for_gap(self) -> Self:
        if self.gap and not self.bonds:
            raise ValueError("gap is for bonding; set bonded = true, or remove it")
        return self


class Tie(Table):
    surfaces: Names = key(
        ..., "two surfaces, or regions, that are glued where they meet", min_length=2, max_length=2
    )
    gap: float | None = key(
        None,
        "the widest that it bridges; by default, just over their clearance",
        "m",
        gt=0,
    )


class Body(Table):
    gravity: Vector | None = key(None, "acceleration of free fall", "m/s^2")
    damping: float = key(0.0, "rate at which every velocity decays, to settle a body", "1/s", ge=0)


class Time(Table):
    end: float = key(..., "time at which the run ends", "s", gt=0)
    cfl: float | None = key(
        None, "Courant number on the in-sphere, in place of the stability bound", gt=0
    )
    max_steps: Count | None = key(None, "end after this many steps")
    max_step: float | None = key(None, "the longest step", "s", gt=0)
    min_step: float | None = key(
        None, "mass scaling: adds mass where the stable step would be shorter", "s", gt=0
    )
    added_mass: float | None = key(
        None,
        "mass scaling: the share that may be added to lengthen the step; 0.002 if quadratic",
        ge=0,
    )

    @property
    def mass_scaling(self) -> str | None:
        """The key that bounds the mass that is added, if any is."""
        return next(iter(self.given("added_mass", "min_step")), None)

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.min_step and self.max_step and self.min_step > self.max_step:
            raise ValueError("min_step is longer than max_step; shorten it")
        if self.mass_scaling and self.cfl:
            raise ValueError(f"{self.mass_scaling} works through the stability bound; remove cfl")
        return self


class Scheme(Table):
    preset: Literal["default", "continuous", "quadratic", "published", "auto"] = key(
        "default", 'which systems make up the step; "auto" picks those that suit the case'
    )
    reason: str | None = key(None, 'why "auto" chose the preset, as a store records it')
    cascade: Annotated[list[Literal["P1", "P1-limited", "P0"]], BeforeValidator(_listed)] = key(
        ["P1", "P1-limited", "P0"], "the schemes that MOOD tries in turn", min_length=1
    )
    jump_damping: float | None = key(
        None, "share of velocity jumps resisted; 1 is the paper's", ge=0.25, le=1
    )
    smoothing: bool | None = key(
        None, "share strain among the cells at each node; on, except in the published preset"
    )
    pressure_averaging: float = key(
        0.0, "share of the pressure taken from the nodes; 0 leaves it to smoothing", ge=0, le=1
    )

    soft_landing: bool = key(
        True, "a node lands with about rho c A, and keeps its energy; not if published"
    )

    @property
    def lands_softly(self) -> bool:
        return self.preset != "published" and self.soft_landing

    @property
    def is_continuous(self) -> bool:
        """Whether the nodes keep the velocity, on cells of either order."""
        return self.preset in ("continuous", "quadratic")

    @property
    def uses_patches(self) -> bool:
        """The continuous preset goes through them even with smoothing off."""
        return self.smooths or self.preset == "continuous"

    @property
    def smooths(self) -> bool:
        return self.preset in ("default", "continuous") and self.smoothing is not False

    @model_validator(mode="after")
    def _descends(self) -> Self:
        if self.cascade != [name for name in ("P1", "P1-limited", "P0") if name in self.cascade]:
            raise ValueError("cascade must follow the order P1, P1-limited, P0, without repeats")
        if self.smoothing and not self.smooths and self.preset != "auto":
            raise ValueError(f"the {self.preset} preset has no smoothing; remove it, or the preset")
        if self.preset == "quadratic" and self.pressure_averaging:
            raise ValueError(
                "quadratic cells average their own pressure; remove pressure_averaging"
            )
        if self.is_continuous and self.jump_damping is not None:
            raise ValueError(f"the {self.preset} preset has no jumps to damp; remove jump_damping")
        return self


class Output(Table):
    snapshots: Count = key(20, "intervals between frames, so one frame more", le=10**6)
    checkpoint_seconds: float = key(30.0, "wall-clock time between checkpoints", ge=0)
    wall_seconds: float | None = key(
        None, "stop with a checkpoint this long after each start or resume", gt=0
    )


class Probe(Table):
    name: str = key(..., "its name in the history", min_length=1)
    at: Vector = key(..., "a material point, by its initial position", "m")


class Case(Table):
    units: str = key("SI", 'those of plain numbers, such as "mm-t-s"; others are converted to them')
    mesh: MeshTable
    material: Annotated[list[MaterialTable], BeforeValidator(_listed), Field(min_length=1)]
    initial: Initial = Initial()
    curve: dict[str, CurveTable] = {}
    boundary: Annotated[list[BoundaryTable], BeforeValidator(_listed)] = []
    wall: Annotated[list[Wall], BeforeValidator(_listed)] = []
    contact: Contact = Contact()
    tie: Annotated[list[Tie], BeforeValidator(_listed)] = []
    body: Body = Body()
    time: Time
    scheme: Scheme = Scheme()
    systems: dict[str, Any] = {}
    output: Output = Output()
    probe: Annotated[list[Probe], BeforeValidator(_listed)] = []

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        for table, names in (
            ("probe", [probe.name for probe in self.probe]),
            ("boundary", [entry.name for entry in self.boundary if entry.name]),
        ):
            for name, count in Counter(names).items():
                if count > 1:
                    raise ValueError(f"{table}: two are named '{name}'; rename one")
        contact = self.contact
        idle = [name for name in ("self", "friction", "interference") if getattr(contact, name)]
        idle += [f"pair[{k}].friction" for k, pair in enumerate(contact.pair) if pair.friction]
        if idle and not contact.enabled:
            raise ValueError(f"contact: is not enabled, so {idle[0]} does nothing; remove it")
        return self

    @model_validator(mode="before")
    @classmethod
    def _adds_mass_to_quadratic_cells(cls, data: Any) -> Any:
        """A coarse mesh of a real part always has a few tiny cells."""
        match data:
            case {"scheme": {"preset": "quadratic"}, "time": dict(time)} if not any(
                time.get(name) is not None for name in ("added_mass", "min_step", "cfl")
            ):
                return {**data, "time": {**time, "added_mass": QUADRATIC_ADDED_MASS}}
        return data

    @model_validator(mode="after")
    def _can_scale_mass(self) -> Self:
        if self.scheme.preset == "quadratic" and self.time.cfl:
            raise ValueError("time.cfl: is a rule for linear cells; set time.max_step instead")
        scaling = self.time.mass_scaling
        if scaling and self.scheme.preset == "published":
            raise ValueError(f"time.{scaling}: the published preset adds no mass; remove either")
        if scaling and self.systems.get("stability") == "published":
            raise ValueError(
                f'time.{scaling}: systems.stability = "published" takes no account of added mass; '
                "remove either"
            )
        return self


def tables_in(annotation: Any) -> Iterator[type[Table]]:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)
