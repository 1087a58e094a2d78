"""Turns whatever ends a command into a message and an exit code."""

import os
import sys
from collections.abc import Callable

from app.cli.terminal import printable
from solver.base.errors import InputError
from tuplewise.errors import ServiceError

FAILURE = 1
BAD_INPUT = 2
INTERRUPTED = 130


class CommandError(Exception):
    """A failure that is not the input's fault, such as a run that saved no reduced problem."""


def exit_code(command: Callable[[], object]) -> int:
    try:
        try:
            command()
        finally:
            sys.stdout.flush()
    except InputError as error:
        return _report(str(error), BAD_INPUT)
    except BrokenPipeError:
        # The reader has gone, as `head` does. Keep the flush at exit from failing again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE
    except (CommandError, ServiceError, OSError) as error:
        return _report(str(error), FAILURE)
    except MemoryError:
        return _report("There is not enough memory", FAILURE)
    except KeyboardInterrupt:
        return INTERRUPTED
    return 0


def _report(message: str, code: int) -> int:
    print(f"error: {printable(message)}", file=sys.stderr, flush=True)
    return code
