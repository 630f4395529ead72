"""What `preset = "published"` puts in place of each default system."""

from elastra.systems.framework.schedule import Group, Step
from elastra.systems.published.cascade import decrement, verdict
from elastra.systems.published.detection import detection
from elastra.systems.published.limiter import limiter
from elastra.systems.published.predictor import predictor
from elastra.systems.published.stability import damping, stability
from elastra.systems.published.subcell_matrix import subcell_matrix
from elastra.systems.published.update import update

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
