"""The files that commands read and write. `-` is standard input or output."""

import os
import sys
from collections.abc import Iterable
from io import BufferedReader

from solver.base.errors import unreadable


def open_input(path: str) -> BufferedReader:
    """Opens a file for reading; one that cannot be opened is bad input."""
    try:
        # Opened anew, standard input has no name that a table could be called by.
        return open(0, "rb", closefd=False) if path == "-" else open(path, "rb")
    except OSError as error:
        raise unreadable(path, error) from None


def input_name(path: str) -> str | None:
    """What a lone CSV file's table is named after."""
    return None if path == "-" else os.path.basename(path)


def write_output(path: str, chunks: Iterable[bytes]) -> None:
    """Replaces a file only once all of it is written, so that a refusal midway loses nothing."""
    if path == "-":
        sys.stdout.buffer.writelines(chunks)
        return
    if os.path.exists(path) and not os.path.isfile(path):  # A pipe or a device.
        with open(path, "wb") as stream:
            stream.writelines(chunks)
        return
    target = os.path.realpath(path)
    partial = f"{target}.{os.getpid()}.partial"
    try:
        with open(partial, "xb") as file:
            file.writelines(chunks)
        os.replace(partial, target)
    except OSError as error:
        raise OSError(f"Cannot write {path}: {error.strerror}") from None
    finally:
        if os.path.exists(partial):
            os.remove(partial)
