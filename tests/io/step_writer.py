"""STEP assemblies with named instances, which Netgen cannot write, laid out as in AP214."""

import re
import tempfile
from pathlib import Path

_CONTEXT = """
#1=APPLICATION_CONTEXT('core data for automotive mechanical design processes');
#2=PRODUCT_CONTEXT('',#1,'mechanical');
#3=PRODUCT_DEFINITION_CONTEXT('part definition',#1,'design');
#4=(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.));
#5=(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.));
#6=(NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT());
#7=(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNIT_ASSIGNED_CONTEXT((#4,#5,#6))
REPRESENTATION_CONTEXT('',''));
"""


class StepWriter:
    """A product is the numbers of its definition and of its shape."""

    def __init__(self):
        self._lines, self._last = [], 7
        self._origin = self._axes((0, 0, 0), (1, 0, 0))

    def part(self, name, shape):
        with tempfile.TemporaryDirectory() as folder:
            shape.WriteStep(f"{folder}/a.step")
            text = Path(folder, "a.step").read_text().split("DATA;")[1].split("ENDSEC;")[0]
        first = self._last
        text = re.sub(r"#(\d+)(?!')", lambda found: f"#{first + int(found[1])}", text)
        self._last = max(map(int, re.findall(r"#(\d+)", text)))
        self._lines += [
            f"{line};" for line in text.split(";")[:-1] if not re.search("PRODUCT|SHAPE_", line)
        ]
        solids = re.findall(r"(#\d+) = MANIFOLD_SOLID_BREP", text)
        return self._product(name, "ADVANCED_BREP_SHAPE_REPRESENTATION", solids)

    def elsewhere(self, name, file):
        product, kind = self._product(name), self._add("DOCUMENT_TYPE('')")
        document = self._add(f"DOCUMENT_FILE('{file}','',$,{kind},'',$)")
        self._add(f"APPLIED_DOCUMENT_REFERENCE({document},'',({product[0]}))")
        return product

    def assembly(self, name, *instances):
        """Each instance is a name, a product, its origin, and perhaps where its x axis points."""
        places = [self._axes(at, x[0] if x else (1, 0, 0)) for _, _, at, *x in instances]
        definition, shape = self._product(name, items=places)
        for (title, (child, inner), *_), place in zip(instances, places, strict=True):
            use = self._add(
                f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('NAUO1','{title}','',{definition},{child},$)"
            )
            move = self._add(f"ITEM_DEFINED_TRANSFORMATION('','',{self._origin},{place})")
            link = self._add(
                f"(REPRESENTATION_RELATIONSHIP('','',{inner},{shape}) REPRESENTATION_RELATIONSHIP_"
                f"WITH_TRANSFORMATION({move}) SHAPE_REPRESENTATION_RELATIONSHIP())"
            )
            placed = self._add(f"PRODUCT_DEFINITION_SHAPE('','',{use})")
            self._add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({link},{placed})")
        return definition, shape

    def write(self, path):
        Path(path).write_text(
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n"
            "FILE_NAME('','',(''),(''),'','','');\nFILE_SCHEMA(('AUTOMOTIVE_DESIGN'));\nENDSEC;\n"
            f"DATA;{_CONTEXT}{chr(10).join(self._lines)}\nENDSEC;\nEND-ISO-10303-21;\n",
            "utf-8",
        )
        return Path(path)

    def _product(self, name, kind="SHAPE_REPRESENTATION", items=()):
        product = self._add(f"PRODUCT('{name}','{name}','',(#2))")
        formation = self._add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
        definition = self._add(f"PRODUCT_DEFINITION('design','',{formation},#3)")
        shape = self._add(f"{kind}('',({','.join([self._origin, *items])}),#7)")
        defined = self._add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
        self._add(f"SHAPE_DEFINITION_REPRESENTATION({defined},{shape})")
        return definition, shape

    def _axes(self, origin, x):
        kinds = "CARTESIAN_POINT", "DIRECTION", "DIRECTION"
        rows = [
            self._add(f"{kind}('',{tuple(map(float, row))})")
            for kind, row in zip(kinds, (origin, (0, 0, 1), x), strict=True)
        ]
        return self._add(f"AXIS2_PLACEMENT_3D('',{','.join(rows)})")

    def _add(self, entity):
        self._last += 1
        self._lines.append(f"#{self._last}={entity};")
        return f"#{self._last}"
