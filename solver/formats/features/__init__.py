"""Feature models, as DIMACS CNF or as UVL. Each feature is a Boolean variable."""

import re

LOOK_AHEAD = 2**16
"""How many bytes `format_of` wants, since either format may open with a long comment."""

_DIMACS = re.compile(rb"(?:\s*c(?:[^\r\n]*)[\r\n])*+\s*p[ \t]+[a-z+]*cnf\b")
_UVL = re.compile(
    rb"(?:\s|//[^\r\n]*|/\*.*?\*/)*+"
    rb"(?:namespace[ \t]+[\"\w][^,;\t\r\n]*\s|(?:features|include|imports)[ \t]*(?://[^\r\n]*)?"
    rb"[\r\n]\s*[ \t]\S)",
    re.DOTALL,
)


def format_of(head: bytes, name: str | None) -> str | None:
    """Returns `dimacs` or `uvl` for text that starts like one, or is named so."""
    suffix = re.sub(r"\.(gz|bz2|xz|lzma)$", "", (name or "").lower()).rpartition(".")[2]
    is_all_comments = len(head) >= LOOK_AHEAD and not re.search(rb"(?m)^(?!c |c?\s*$|c\Z)", head)
    if _DIMACS.match(head) or is_all_comments or suffix in ("cnf", "dimacs"):
        return "dimacs"
    return "uvl" if suffix == "uvl" or (suffix != "csv" and _UVL.match(head)) else None
