"""The choices of the paper, each of which can replace its default alone."""

from elastra.engine.schedule import Group, Step
from elastra.systems.published.cascade import decrement, detection, verdict
from elastra.systems.published.limiter import limiter
from elastra.systems.published.predictor import predictor
from elastra.systems.published.update import update
from elastra.systems.published.upwinding import damping, stability, subcell_matrix

PUBLISHED: dict[str, Step] = {
    "survey": Group("survey", []),
    "damping": damping,
    "stability": stability,
    "subcell_matrix": subcell_matrix,
    "limiter": limiter,
    "predictor": predictor,
    "update": update,
    "detection": detection,
    "verdict": verdict,
    "decrement": decrement,
}
