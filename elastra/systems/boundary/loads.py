"""Pressures and tractions act on the deformed faces, shared equally among their nodes."""

from elastra.components.formulae import simplex
from elastra.components.formulae.tensors import norm
from elastra.systems.framework.system import kernel
from elastra.systems.framework.tracing import Item


@kernel("face", only="loaded", reads="force_position face_pressure face_traction", writes="load")
def loads(face: Item, run: Item) -> None:
    area = simplex.area_vector(face.nodes.force_position)
    force = face.face_traction * norm(area) - face.face_pressure * area
    face.nodes.share(load=force * (1 / face.dimension))
