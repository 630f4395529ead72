"""Binds a schedule to a world, and times each system as it runs."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from time import perf_counter

import numpy as np

from elastra.engine.declarations import IDENTITIES
from elastra.engine.kernels.compiler import compile_program
from elastra.engine.kernels.program import Program
from elastra.engine.kernels.tails import sparing_tail
from elastra.engine.schedule import Group, Leave, Loop, Step, When
from elastra.engine.system import System
from elastra.engine.view import View
from elastra.engine.world import World

# Returns True to leave the loop that it is in.
Action = Callable[[], bool | None]


class Runner:
    def __init__(
        self, world: World, programs: Mapping[System, Program], before_compiling: Callable[[], None]
    ) -> None:
        self.world, self.programs, self.before_compiling = world, programs, before_compiling
        self.seconds: dict[str, float] = defaultdict(float)

    def bind(self, group: Group) -> Action:
        actions = list(self._actions(group.steps))
        seconds, repeats = self.seconds, isinstance(group, Loop)

        def run() -> None:
            before = perf_counter()
            while True:
                for name, action in actions:
                    if action():
                        return
                    now = perf_counter()
                    if name:
                        seconds[name] += now - before
                    before = now
                if not repeats:
                    return

        return run

    def _actions(self, steps: Sequence[Step]) -> Iterator[tuple[str, Action]]:
        for step in steps:
            if isinstance(step, Leave):
                yield "", partial(_is_clear, self.world[step.unless].flat)
            elif isinstance(step, Loop):
                yield "", self.bind(step)
            elif isinstance(step, When):
                yield "", partial(_if_set, self.world[step.flag].flat, self.bind(step))
            elif isinstance(step, Group):
                yield from self._actions(step.steps)
            elif step.over:
                yield step.name, self._kernel(step)
            elif self.world.team.size > 1 or not step.needs_ranks:
                yield step.name, View(self.world, step).run

    def _kernel(self, system: System) -> Action:
        """What a kernel contributes to starts afresh, unless the kernel also reads it."""
        assert system.over
        world = self.world
        program = self.programs[system]
        slots = np.array([world.slots[field.name] for field in program.fields], dtype=np.int64)
        compiled = compile_program(program, self.before_compiling)
        addresses, count = world.addresses, (world.counts | world.worked)[system.over]
        fresh = {
            effect.field.name: IDENTITIES[effect.action]
            for effect in program.effects
            if effect.action != "store" and effect.field.name not in system.reads
        }
        resets = [(world[name].flat.fill, value) for name, value in fresh.items()]

        def launch() -> None:
            for fill, value in resets:
                fill(value)
            compiled(addresses, slots, count)

        if system.over in world.worked:
            return sparing_tail(launch, program, count, addresses, world.slots)
        return launch


def _is_clear(flag: np.ndarray) -> bool:
    return not flag.item() > 0


def _if_set(flag: np.ndarray, action: Action) -> None:
    if flag.item() > 0:
        action()
