"""Keeps a model from including any file outside the library.

`include` is the only way in which MiniZinc reads a file. Telling code from comments and strings
just as every version of its lexer does would be fragile, so this does not try to. It misspells
every `include` that is not plainly harmless. That changes nothing in a comment. In code it is a
syntax error, and MiniZinc opens no file that a text with such an error names.
"""

import re

_STEP = r"[A-Za-z0-9_][A-Za-z0-9_.-]*"
_DOUBTFUL = re.compile(
    rf'(?<![A-Za-z_])include(?=\s*["%/])(?!\s*"{_STEP}(?:/{_STEP})*\.mzn")', re.ASCII
)
_MISSPELT = "inclUde"

RULE = "A model that is not read from its own path can include only files of the standard library"


def confined(text: str) -> str:
    """Returns the text, in which an include can name only a path below one of the libraries."""
    # MiniZinc would unpack a text that starts with @, and so find what this has not seen.
    return _DOUBTFUL.sub(_MISSPELT, f" {text}" if text.startswith("@") else text)


def is_to_blame(text: str, line: int) -> bool:
    """Returns whether a syntax error on this line of a confined text is a refused include."""
    return any(_MISSPELT in nearby for nearby in text.split("\n")[max(line - 2, 0) : line])
