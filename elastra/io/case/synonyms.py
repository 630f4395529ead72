"""What other codes and handbooks call the keys and choices of a case."""

import re
from collections.abc import Collection

from elastra.components.keys import Case, tables_in
from elastra.engine.errors import suggestion

# Without case, spaces, underscores or dashes.
_SYNONYMS = {
    "young": "e youngs youngsmodulus youngmodulus elasticmodulus modulus modulusofelasticity",
    "poisson": "nu pr poissons poissonratio poissonsratio",
    "density": "rho ro dens massdensity",
    "shear_modulus": "g mu",
    "bulk_modulus": "k kappa",
    "yield_stress": "sigy sigmay yield yieldstrength yieldpoint",
    "hardening": "hardeningmodulus plasticmodulus",
    "heat_capacity": "cp specificheat",
    "end": "duration endtime finaltime tend tmax tfinal stop stoptime endtim",
    "max_step": "dt timestep step dtmax maxdt",
    "cfl": "courant",
    "snapshots": "frames outputs nframes",
    "file": "path filename",
    "size": "h elementsize meshsize cellsize maxh",
    "mesh": "geometry grid",
    "boundary": "bc bcs boundaries boundarycondition boundaryconditions load loads support",
    "initial": "ic initialcondition initialconditions",
    "wall": "floor ground rigidwall tool",
    "probe": "sensor gauge monitor",
    "scheme": "solver method",
    "on": "surface surfaces face faces group set",
    "region": "part group set volume",
    "at": "point position location",
    "point": "at position origin centre center",
    "type": "kind",
    "value": "magnitude amplitude",
    "velocity": "speed v v0 initialvelocity",
    "gravity": "g",
    "friction": "mu cof frictioncoefficient",
    "start": "begin from",
    "stop": "end until",
    "fixed": "fix clamp clamped encastre pinned",
    "symmetry": "roller slip sliding symmetric",
}
_REMARKS = ("title", "name", "description", "comment", "author", "notes", "label")


def remedy_for(word: str, known: Collection[str]) -> str:
    plain = re.sub(r"[\W_]", "", word.lower())
    for name in known:
        if plain in _SYNONYMS.get(name, "").split():
            return f"did you mean '{name}'?"
    return suggestion(word, known)


def remedy_for_key(word: str, known: Collection[str]) -> str:
    if "did you mean" in (remedy := remedy_for(word, known)):
        return remedy
    if word.lower() in _REMARKS:
        return "put it in a comment, after #"
    homes = [
        name
        for name, field in Case.model_fields.items()
        if any(word in table.model_fields for table in tables_in(field.annotation))
    ]
    if word in Case.model_fields:
        return "it belongs at the top of the file, or is a heading of its own"
    return f"it belongs under the heading {homes[0]}" if len(homes) == 1 else remedy
