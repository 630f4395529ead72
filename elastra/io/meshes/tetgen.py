"""TetGen's and Triangle's .node and .ele files, with any .face or .edge. meshio drops the last."""

import re
from pathlib import Path
from typing import Any

from elastra.engine.declarations import Array
from elastra.engine.errors import InputError, naming
from elastra.io.meshes.cursors import parse_numbers, whole
from elastra.io.meshes.raw import Labels, RawMesh, malformed
from elastra.io.text import decode, read_bytes


def read_tetgen(path: Path) -> RawMesh:
    def beside(ending: str) -> Path:
        return path.with_suffix(ending.upper() if path.suffix.isupper() else ending)

    for ending in (".node", ".ele"):
        if not beside(ending).is_file():
            raise InputError(f"{beside(ending).name} is not beside it; put both in one folder")
    (_, d, *_), table = _table(beside(".node"))
    if d not in (2, 3) or table.shape[1] <= d:
        raise malformed("its nodes have neither 2 nor 3 coordinates")
    raw, nodes = RawMesh(table[:, 1 : 1 + d]), Labels(whole(table[:, 0], ".node"), "node")
    (_, width, attributes, *_), table = _table(beside(".ele"))
    if not d < width < table.shape[1] - min(attributes, 1):
        raise malformed("its cells have too few nodes")
    shape = "tetrahedron" if d == 3 else "triangle"
    cells = raw.add(shape, nodes.rows(whole(table[:, 1 : 1 + width], ".ele")))
    if attributes > 0:  # the region is the last
        regions: Any = table[:, -1]
        raw.group_by(cells, regions if (regions % 1).any() else whole(regions, ".ele"))
    if (sides := beside(".face" if d == 3 else ".edge")).is_file():
        (_, has_markers, *_), table = _table(sides)
        column = 1 + (d if width == d + 1 else d * (d + 1) // 2)  # after any mid-side nodes
        if has_markers and table.shape[1] > 1 + d:
            rows = whole(table, sides.name)
            markers = rows[:, column if column < rows.shape[1] else 1 + d]
            facets = raw.add("triangle" if d == 3 else "line", nodes.rows(rows[:, 1 : 1 + d]))
            raw.group_by(facets[markers != 0], markers[markers != 0])
    return raw


def _table(path: Path) -> tuple[list[int], Array]:
    """Its heading, which starts with the count of rows, and those."""
    with naming(path.name):
        text = re.sub(r"#.*", "", decode(read_bytes(path))).replace(",", " ").lstrip()
        first, _, rest = text.partition("\n")
        heading = [*whole(parse_numbers(first, "its heading"), "its heading").tolist(), 0, 0, 0]
        numbers, width = parse_numbers(rest, "it"), len(rest.lstrip().partition("\n")[0].split())
        if heading[0] < 0 or len(numbers) != heading[0] * width or (heading[0] and not width):
            raise malformed(f"it does not hold the {heading[0]:,} rows that its heading says")
    return heading, numbers.reshape(heading[0], width)
