"""What started this process, as its environment tells. It loads no large library."""

import os
import sys
import time
from contextlib import suppress
from itertools import pairwise
from typing import Any

import psutil

_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID")
_OF_MPIRUN = ("MPI_LOCALNRANKS", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE")


def is_in_slurm_shell() -> bool:
    """In `srun --pty bash`, every command inherits the variables of a task, and is not one."""
    if "SLURM_STEP_NUM_TASKS" not in os.environ or any(name in os.environ for name in _OF_MPIRUN):
        return False
    with suppress(psutil.Error):
        line = [psutil.Process(), *psutil.Process().parents()]
        for task, parent in pairwise(line):
            if parent.name().startswith("slurmstepd"):
                return task is not line[0] and task.terminal() is not None
    return any(name.startswith("SLURM_PTY_") for name in os.environ)


def _from_launcher(names: tuple[str, ...]) -> int:
    found = (int(os.environ[name]) for name in names if os.getenv(name, "").isdecimal())
    return 0 if is_in_slurm_shell() else next(found, 0)


def launched_size() -> int:
    """How many ranks a launcher says that it started; 0 if none did."""
    return _from_launcher(_SIZES)


def is_a_rank() -> bool:
    """Of several, as far as can be told before MPI is loaded."""
    return launched_size() > 1 or ("PMIX_RANK" in os.environ and not is_in_slurm_shell())


def environment_for_children() -> dict[str, str]:
    """Within one task of Slurm's, they are started here, and are not taken for that task."""
    is_task = "SLURM_STEP_NUM_TASKS" in os.environ
    dropped = ("SLURM", "PMI_", "PMIX_") if is_task else ()
    return {name: value for name, value in os.environ.items() if not name.startswith(dropped)}


def end_with(message: str, status: int) -> int:
    """Print an error that every rank has, once."""
    MPI: Any = sys.modules.get("mpi4py.MPI")
    is_joined = MPI and MPI.Is_initialized() and MPI.COMM_WORLD.size > 1
    if (MPI.COMM_WORLD.rank if is_joined else is_a_rank() and _from_launcher(_RANKS)) == 0:
        print(message, file=sys.stderr, flush=True)
    elif not is_joined:
        time.sleep(2)  # a launcher ends all ranks when one fails, perhaps before the first speaks
    return status
