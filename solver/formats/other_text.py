"""Text that is in a language which tuplewise does not read, and must not pass for a CSV table."""

import re

from solver.base.errors import UnsupportedError

_CONVERT = "write the problem as JSON, XCSP3, a whole MiniZinc model or a spreadsheet"
_LANGUAGES = {
    "YAML": (
        "yaml yml",
        r"\A(?:(?:#.*)?\n)*(?:%YAML|- [\w-]+: |---\s*\n|[\w\"' -]+:[ \t]*\n(?:\s*\n)*(?: +\S|- )"
        r"|(?:- )?[\w-]+: +[^,;\t\n]*(?:\[.*\]|\{.*\}|[^,;\t\n])\n(?:[ -]*[\w-]+:(?: |\n)|\s*\Z))",
    ),
    "MiniZinc's data or a part of a model": (
        "dzn",
        r"^[ \t]*(?:include \"|solve (?:satisfy|m..imize|::)|constraint\b[^,\t\n].*[=<>(]"
        r"|(?:var|array ?\[|set of|int ?:|enum )[^\n]*[:=][^\n]*;|\w+ *= *[\[{0-9][^;\n]*; *$)",
    ),
    "a program": (
        "py ipynb js java c cpp r jl pl sh",
        r"^(?:#!/|import [\w.]+(?: as \w+)?$|from [\w.]+ import |def \w+\(|#include ?[<\"])",
    ),
    "TOML or INI": ("toml ini", r"\A(?:(?:[#;].*)?\n)*\[[\w. -]+\]\n+[\w.-]+ *= *\S"),
    "SQL": ("sql", r"(?i:^(?:create table|insert into) \S+ ?[(v])"),
    "SMT-LIB": ("smt smt2", r"^\((?:set-logic|declare-(?:fun|const)|assert) "),
    "a linear program": (
        "lp mps mod opb",
        r"(?i:^(?:subject to|ROWS\n +[NLGE] )\s*$|^\* #variable=|^m(?:ax|in): .*;$)",
    ),
    "Markdown": ("md markdown", r"^\|? ?:?-{3,}:? ?\|[-:| ]*$"),
}


def refuse_other_languages(head: bytes, name: str | None) -> None:
    """A file whose name ends in .csv or .tsv is taken at its word, unless its first line fails."""
    suffix = re.sub(r"\.(gz|bz2|xz|lzma)$", "", (name or "").lower()).rpartition(".")[2]
    text = re.sub("\r\n?", "\n", head.decode(errors="replace"))
    if suffix in ("csv", "tsv") and re.search("[,;\t].*\\w", text.partition("\n")[0]):
        return
    for language, (suffixes, pattern) in _LANGUAGES.items():
        is_named_so = "." in (name or "") and suffix in suffixes.split()
        if is_named_so or re.search(pattern, text, re.MULTILINE):
            raise UnsupportedError(f"The text looks like {language}, and is no table: {_CONVERT}")
