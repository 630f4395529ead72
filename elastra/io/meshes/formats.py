"""Which reader a file needs: by what it holds, and else by its ending."""

import re
from pathlib import Path
from typing import NamedTuple

from elastra.engine.errors import InputError
from elastra.io.text import decode

_HEAD = 2**16  # bytes


class Format(NamedTuple):
    """`mark` matches from the start of the file, once its comments are passed."""

    reader: str
    endings: str
    mark: str = "(?!)"


_DECK = r"(?:[ \t]*(?:(?:\$|\*\*).*)?\n)*"
FORMATS = {
    "gmsh": Format("gmsh.read_gmsh", ".msh .msh1 .msh2 .msh4", r"\s*\$(MeshFormat|NOD\b|Comments)"),
    "vtk": Format("vtk.legacy.read_vtk", ".vtk", r"\s*# vtk DataFile"),
    "vtu": Format("vtk.xml.read_vtu", ".vtu", r"(?s:\s*<.{0,2000}?)?(?<=<)VTKFile"),
    "xdmf": Format("through_meshio.read_xdmf", ".xdmf .xmf", r"(?s:\s*<.{0,2000}?)?(?<=<)Xdmf"),
    "medit": Format("medit.read_medit", ".mesh", r"(?:[ \t]*(?:#.*)?\n)*\s*MeshVersionFormatted"),
    "meshb": Format("through_meshio.read_binary_medit", ".meshb"),
    "exodus": Format("exodus.read_exodus", ".exo .e .ex2 .g .gen", r"CDF[\x01\x02\x05]"),
    "med": Format("med.read_med", ".med .rmed"),
    "unv": Format("unv.read_unv", ".unv .uff", r"\s*-1[ \t]*\n\s*\d+[ \t]*\n"),
    "tetgen": Format("tetgen.read_tetgen", ".node .ele"),
    "dyna": Format(
        "dyna.model.read_dyna", ".k .key .dyn", rf"{_DECK}\*KEYWORD|(?s:.*)\n\*ELEMENT_S"
    ),
    "abaqus": Format(
        "abaqus.assembly.read_abaqus",
        ".inp",
        rf"{_DECK}\s*\*(HEADING|\w+ *,)|(?s:.*)\n\*ELEMENT *,",
    ),
    "nastran": Format(
        "nastran.read_nastran", ".nas .bdf .fem .dat", r"(?s:.*\n)?(BEGIN +BULK|GRID[*, ] *\d)"
    ),
    "step": Format("", ".step .stp", r"\s*ISO-10303-21"),
    "iges": Format("", ".iges .igs", r".{72}S[ 0]{6}1\n"),
    "brep": Format("", ".brep .brp", r"\s*(DBRep_DrawableShape|CASCADE Topology)"),
    "stl": Format("", ".stl", r"\s*solid\b.*\n\s*facet"),
}
BY_ENDING = {ending: name for name, one in FORMATS.items() for ending in one.endings.split()}


def format_of(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(_HEAD)
    by_ending, text = BY_ENDING.get(path.suffix.lower()), decode(head)
    if head.startswith(b"\x89HDF"):
        return "med" if b"ENS_MAA" in head or by_ending == "med" else "exodus"
    if path.stat().st_size == 84 + 50 * int.from_bytes(head[80:84], "little") > 84:
        return "stl"
    for name in [*filter(None, [by_ending]), *FORMATS]:
        if re.match(FORMATS[name].mark, text, re.I):
            return name
    if not by_ending:
        raise InputError(
            f"its format is not known by its ending or its content; use {', '.join(BY_ENDING)}"
        )
    return by_ending
