"""The time and memory that this process may use, past which it is ended."""

import math
import resource
import signal
import time

import psutil

_IDLE = 10  # times its limit of work, that it may last by the clock
OUT_OF_TIME = signal.SIGXCPU, signal.SIGALRM


def limit_time(seconds: float) -> None:
    """From now. It is the processor's, so that a busy machine makes the mesh of an idle one."""
    _limit(resource.RLIMIT_CPU, math.ceil(time.process_time() + seconds))
    signal.alarm(math.ceil(_IDLE * seconds))


def limit_memory(more: int) -> None:
    _limit(resource.RLIMIT_AS, psutil.Process().memory_info().vms + more)
    _limit(resource.RLIMIT_CORE, 0)


def _limit(kind: int, most: int) -> None:
    hard = resource.getrlimit(kind)[1]
    resource.setrlimit(kind, (most if hard == resource.RLIM_INFINITY else min(most, hard), hard))
