"""A program that runs jobs, each in a fork of itself, so that a crash or a hang ends only that."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn

from elastra.engine.errors import InputError
from elastra.io.meshes.cad.limits import OUT_OF_TIME, limit_memory, limit_time


def serve(parent: Connection) -> None:
    """Each answer is a verdict, "done", "refused", "late" or "failed", and what came of it."""
    with suppress(EOFError):
        while _hears(parent):
            name, arguments, seconds, memory = parent.recv()
            try:
                answer = _in_fork(_job(name), arguments, seconds, memory)
            except ImportError as error:
                answer = "failed", str(error)
            parent.send(answer)


def _hears(connection: Connection) -> bool:
    """Waits for a message, or for the standard input to close, as it does when the parent ends."""
    return wait([connection, sys.stdin.fileno()]) == [connection]


@cache
def _job(name: str) -> Callable[..., Any]:
    """What a module loads in `warm_up` is loaded once, for all forks."""
    path, function = name.split(":")
    module = import_module(path)
    getattr(module, "warm_up", lambda: None)()
    return getattr(module, function)


def _in_fork(job: Callable[..., Any], arguments: tuple, seconds: float, memory: int) -> tuple:
    answers, answering = Pipe(duplex=False)
    if not (child := os.fork()):
        _work(job, arguments, seconds, memory, answering)
    answering.close()
    if not _hears(answers):
        os.kill(child, signal.SIGKILL)
        sys.exit()
    answer = None
    with suppress(EOFError, OSError), answers:
        answer = answers.recv()
    if -os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in OUT_OF_TIME:
        return "late", "it ran out of time"
    return answer or ("failed", "it crashed")


def _work(
    job: Callable[..., Any], arguments: tuple, seconds: float, memory: int, answering: Connection
) -> NoReturn:
    try:
        limit_time(seconds)
        limit_memory(memory)
        answering.send(("done", job(*arguments)))
    except InputError as error:
        answering.send(("refused", str(error)))
    except MemoryError:
        answering.send(("failed", "it ran out of memory"))
    except Exception as error:
        answering.send(("failed", " ".join(str(error).split())[:100] or type(error).__name__))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
