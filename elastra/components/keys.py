"""Every key of a case file, declared once. The docs' tables derive from these."""

from typing import Annotated, Any, Literal, Self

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


def key(default: Any, meaning: str, **limits: Any) -> Any:
    return Field(default, description=meaning, **limits)


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)

    def given(self, *names: str) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]


class Box(Table):
    lower: Vector = key(..., "one corner; two entries in 2D", min_length=2, max_length=3)
    upper: Vector = key(..., "the opposite corner")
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


class MeshTable(Table):
    file: str | None = key(None, "a mesh file, relative to the case file")
    box: Box | None = key(None, "a generated box, with surfaces xmin to zmax")
    map: Formulae | None = key(None, "new coordinates of each node, as formulae in x, y, z")
    scale: float = key(1.0, "factor on all coordinates, applied after map", gt=0)
    refine: int = key(0, "times that each cell is split into 4 or 8", ge=0, le=30)

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if len(self.given("file", "box")) != 1:
            raise ValueError("give either file or box")
        return self


class MaterialTable(Table):
    region: Names | None = key(None, "the regions it fills; by default, all that others leave")
    where: str | None = key(None, "a condition on the centroids of the cells it fills")
    density: Formula = key(..., "initial density; may be a formula")
    young: float | None = key(None, "Young's modulus", gt=0)
    poisson: float | None = key(None, "Poisson's ratio", gt=-1, lt=0.5)
    shear_modulus: float | None = key(None, "mu; 0 for a fluid", ge=0)
    bulk_modulus: float | None = key(None, "K; overrides that from young and poisson", gt=0)
    shear_a: float = key(-1.0, "member of the shear family; -1 is neo-Hookean", ge=-1, le=0.5)
    eos: Literal["neo-hookean", "stiffened-gas"] = key("neo-hookean", "the volumetric law")
    gamma: float | None = key(None, "exponent of the stiffened gas", gt=1)
    p_inf: float | None = key(None, "its stiffening pressure; 0 by default", ge=0)
    law: str | None = key(None, 'your own material, as "file.py:Class"')
    parameters: dict[str, float] = key({}, "the fields of that class")

    @model_validator(mode="after")
    def _is_one_law(self) -> Self:
        elastic = self.given("young", "poisson", "shear_modulus", "bulk_modulus")
        gas = self.given("gamma", "p_inf")
        if self.law:
            if elastic or gas:
                raise ValueError(f"law does not use {(elastic + gas)[0]}; put it in parameters")
        elif self.parameters:
            raise ValueError("parameters belong to a law; give law, or remove them")
        elif self.eos == "stiffened-gas":
            if self.gamma is None:
                raise ValueError("a stiffened gas needs gamma; add it")
            if elastic not in ([], ["shear_modulus"]):
                raise ValueError("a stiffened gas takes gamma, p_inf and shear_modulus only")
        elif gas:
            raise ValueError(f'{gas[0]} belongs to a gas; add eos = "stiffened-gas"')
        elif " ".join(elastic) not in _ELASTIC_KEYS:
            raise ValueError("give young and poisson, or shear_modulus and bulk_modulus")
        return self


_ELASTIC_KEYS = ("young poisson", "young poisson bulk_modulus", "shear_modulus bulk_modulus")


class Initial(Table):
    velocity: Formulae | None = key(None, "a number or formula for each axis; at rest by default")
    pressure: Formula = key(0.0, "of a stiffened gas; a number or formula")


class BoundaryTable(Table):
    on: Names | None = key(None, "a surface group, or a list of them")
    where: str | None = key(None, "a condition on the initial centroids of outer faces")
    type: Literal[
        "fixed", "symmetry", "velocity", "normal-velocity", "pressure", "traction", "free"
    ] = key(..., "what holds or loads the faces")
    value: Formulae | None = key(None, "a vector for velocity and traction, else one number")
    start: float = key(0.0, "time from which it applies", ge=0)
    stop: float | None = key(None, "time at which it ends")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if not self.on and not self.where:
            raise ValueError("name its faces with on or where")
        if self.type in ("fixed", "symmetry", "free"):
            if self.value is not None:
                raise ValueError(f"type '{self.type}' takes no value; remove it")
        elif self.value is None:
            raise ValueError(f"type '{self.type}' needs a value; add one")
        if self.stop is not None and self.stop <= self.start:
            raise ValueError("stop must be later than start")
        return self


class Wall(Table):
    point: Vector = key(..., "any point of the plane")
    normal: Vector = key(..., "points to the side where the body is")


class Body(Table):
    gravity: Vector | None = key(None, "acceleration of free fall")


class Time(Table):
    end: float = key(..., "time at which the run ends", gt=0)
    cfl: float | None = key(
        None, "Courant number on the in-sphere, in place of the stability bound", gt=0
    )
    max_steps: Count | None = key(None, "end after this many steps")


class Scheme(Table):
    preset: Literal["default", "continuous", "published"] = key(
        "default", "which systems make up the step"
    )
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

    @property
    def smooths(self) -> bool:
        return self.preset != "published" and self.smoothing is not False

    @model_validator(mode="after")
    def _descends(self) -> Self:
        if self.cascade != [name for name in ("P1", "P1-limited", "P0") if name in self.cascade]:
            raise ValueError("cascade must follow the order P1, P1-limited, P0, without repeats")
        if self.preset == "published" and self.smoothing:
            raise ValueError("the published preset has no smoothing; remove it, or the preset")
        if self.preset == "continuous" and self.jump_damping is not None:
            raise ValueError("the continuous preset has no jumps to damp; remove jump_damping")
        return self


class Output(Table):
    snapshots: Count = key(20, "intervals between frames, so one frame more", le=10**6)
    checkpoint_seconds: float = key(30.0, "wall-clock time between checkpoints", ge=0)


class Probe(Table):
    name: str = key(..., "its name in the history", min_length=1)
    at: Vector = key(..., "a material point, by its initial position")


class Case(Table):
    mesh: MeshTable
    material: Annotated[list[MaterialTable], BeforeValidator(_listed), Field(min_length=1)]
    initial: Initial = Initial()
    boundary: Annotated[list[BoundaryTable], BeforeValidator(_listed)] = []
    wall: Annotated[list[Wall], BeforeValidator(_listed)] = []
    body: Body = Body()
    time: Time
    scheme: Scheme = Scheme()
    systems: dict[str, Any] = {}
    output: Output = Output()
    probe: Annotated[list[Probe], BeforeValidator(_listed)] = []

    @property
    def surfaces(self) -> list[str]:
        """The groups of faces that the case names."""
        return sorted({name for boundary in self.boundary for name in boundary.on or ()})

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [probe.name for probe in self.probe]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"probe: two are named '{name}'; rename one")
        return self
