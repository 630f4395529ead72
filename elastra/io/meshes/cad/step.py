"""What OpenCASCADE does not tell of a STEP file: its parts' names, and the files that it needs.

It is given copies, in which each instance is named by a tag and each file by its number.
"""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from elastra.engine.errors import listed
from elastra.io.meshes.cad.pieces import Branch
from elastra.io.text import decode, read_bytes

_STRING = r"'(?:[^']|'')*+'"
_ENTITY = re.compile(
    r"#(\d+)\s*=\s*(PRODUCT|PRODUCT_DEFINITION(?:_WITH_ASSOCIATED_DOCUMENTS)?"
    r"|PRODUCT_DEFINITION_FORMATION\w*|NEXT_ASSEMBLY_USAGE_OCCURRENCE|DOCUMENT|DOCUMENT_FILE"
    rf"|APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT)\s*\(((?:{_STRING}|[^';])*+);"
)
_ARGUMENT = re.compile(rf"/\*.*?\*/|({_STRING}|#\d+|\$)", re.S)
_LABEL = re.compile(rf"/\*.*?\*/|{_STRING}|#(\d{{1,18}})(\s*=)?", re.S)
_ESCAPE = re.compile(
    r"\\X2\\((?:[0-9A-F]{4})+)\\X0\\|\\X4\\((?:[0-9A-F]{8})+)\\X0\\|\\X\\([0-9A-F]{2})"
    r"|\\S\\(.)|\\\\"
)
# What programs write where the user gave no name.
_NO_NAME = re.compile(
    r"|NONE|SOLID|COMPOUND|ASSEMBLY|\(Unsaved\)|=>.*"
    r"|(?i:next assembly relationship|open.cascade.step.*)"
)
_NO_INSTANCE = re.compile(r"(NAUO)?\d+")
# Netgen seeks the colour of each edge of a file's first product among all its parts, in a time
# that grows as their square. So the first product is made one of a single point.
DECOY = "@decoy"
_DECOY = f"""
#1=PRODUCT_DEFINITION('','',#2,#3); #2=PRODUCT_DEFINITION_FORMATION('','',#4);
#3=PRODUCT_DEFINITION_CONTEXT('part definition',#5,'design');
#4=PRODUCT('{DECOY}','{DECOY}','',(#6)); #5=APPLICATION_CONTEXT(''); #6=PRODUCT_CONTEXT('',#5,'');
#7=SHAPE_DEFINITION_REPRESENTATION(#8,#9); #8=PRODUCT_DEFINITION_SHAPE('','',#1);
#9=GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION('',(#10),#12);
#10=GEOMETRIC_CURVE_SET('',(#11)); #11=CARTESIAN_POINT('',(0.,0.,0.));
#12=GEOMETRIC_REPRESENTATION_CONTEXT('','',3);
"""


@dataclass
class StepFiles:
    texts: list[str] = field(default_factory=list)  # the first refers to the others
    branches: dict[str, Branch] = field(default_factory=dict)  # by tag
    missing: list[str] = field(default_factory=list)
    damage: list[str] = field(default_factory=list)  # warnings

    def write(self, folder: Path) -> Path:
        for number, text in enumerate([_after_decoy(self.texts[0]), *self.texts[1:]]):
            (folder / f"{number}.step").write_text(text, "utf-8")
        return folder / "0.step"


def step_files(path: Path) -> StepFiles:
    _add(files := StepFiles(), path, {}, ())
    return files


def given_name(text: str | None) -> str:
    name = _ESCAPE.sub(_character, text or "").strip()
    return "" if _NO_NAME.fullmatch(name) else name


def _add(files: StepFiles, path: Path, numbers: dict[Path, int], above: tuple[Path, ...]) -> None:
    text, above = decode(read_bytes(path)), (*above, path.resolve())
    own = numbers[above[-1]] = len(files.texts)
    files.texts.append("")
    entities = {
        f"#{found[1]}": (found[2], [a for a in _ARGUMENT.finditer(text, *found.span(3)) if a[1]])
        for found in _ENTITY.finditer(text)
    }
    if lacking := _dangling(text):
        files.damage.append(
            f"{path.name} is damaged: it refers to {listed(lacking)}, which it lacks, so solids or "
            "cavities may be missing; compare the volumes that check gives, or export it again"
        )
    edits = []
    for label, (kind, arguments) in entities.items():
        if kind.startswith("NEXT") and len(arguments) > 4:
            names = (given_name(_text(arguments[k][1])) for k in (2, 1))
            instance = next((n for n in names if n and not _NO_INSTANCE.fullmatch(n)), "")
            tag = f"@{own}{label}"
            files.branches[tag] = Branch(instance, _product(entities, arguments[4][1]))
            edits.append((arguments[2], tag))
        elif kind.startswith(("DOCUMENT", "APPLIED")):
            for argument in arguments[:2]:
                if not PureWindowsPath(name := _text(argument[1])).suffix[1:2].isalpha():
                    continue
                if not (other := _find(_ESCAPE.sub(_character, name), path.parent)):
                    files.missing += [name] * (name not in files.missing)
                elif other.resolve() not in numbers:
                    _add(files, other, numbers, above)
                new = other and other.resolve() not in above and f"{numbers[other.resolve()]}.step"
                edits.append((argument, new or ""))
    cuts = [0, *(end for argument, _ in edits for end in argument.span()), len(text)]
    news = [*(f"'{new}'" for _, new in edits), ""]
    files.texts[own] = "".join(
        text[a:b] + new for a, b, new in zip(cuts[::2], cuts[1::2], news, strict=True)
    )


def _dangling(text: str) -> list[str]:
    """OpenCASCADE leaves out whatever needs such an entity, and says nothing."""
    labels = set(_LABEL.findall(text))
    defined = {int(number) for number, equals in labels if equals}
    lacking = {int(number) for number, _ in labels if number} - defined
    return [f"#{number}" for number in sorted(lacking)]


def _after_decoy(text: str) -> str:
    last = max(map(int, re.findall(r"#(\d{1,10})\s*=", text)), default=0)
    decoy = re.sub(r"#(\d+)", lambda label: f"#{last + int(label[1])}", _DECOY)
    return re.sub(
        r"ENDSEC\s*;(\s|/\*.*?\*/)*DATA[^;]*;", lambda at: at[0] + decoy, text, count=1, flags=re.S
    )


def _product(entities: dict[str, tuple[str, list[re.Match]]], definition: str) -> str:
    """A definition leads to its formation, and that to the product."""
    try:
        formation = entities[definition][1][2][1]
        product = entities[entities[formation][1][2][1]][1]
        return given_name(_text(product[1][1])) or given_name(_text(product[0][1]))
    except LookupError:
        return ""


def _find(name: str, folder: Path) -> Path | None:
    """A STEP file, whose path may be another machine's, where case did not matter."""
    parts = PureWindowsPath(name).parts
    if not name.lower().endswith((".step", ".stp")):
        return None
    for start in range(len(parts)):
        path = folder.joinpath(*(part.replace("\\", "/") for part in parts[start:]))
        if os.path.isfile(path):
            return path
    return next((one for one in folder.iterdir() if one.name.lower() == parts[-1].lower()), None)


def _text(argument: str) -> str:
    return argument[1:-1].replace("''", "'").replace("\n", "") if argument[0] == "'" else ""


def _character(escape: re.Match) -> str:
    for digits, code in zip(escape.groups(), ("utf-16-be", "utf-32-be", "latin-1"), strict=False):
        if digits:
            return bytes.fromhex(digits).decode(code, "replace")
    return chr(ord(escape[4]) + 128) if escape[4] else "\\"
