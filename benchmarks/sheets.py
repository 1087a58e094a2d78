"""Checks a folder of spreadsheets against its expected.tsv.

    python -m benchmarks.sheets FOLDER

Each `file` must have `count` solutions, or else draw an error or a note that holds the text in
`or_a_message_with`. Exits 1 if one does neither.
"""

import csv
import sys
from pathlib import Path

import solver
from benchmarks.markdown import table


def outcome(folder: Path, row: dict[str, str]) -> str:
    try:
        result = solver.configure(folder / row["file"], count=True)
        count, messages = result.count, result.notes
    except solver.InputError as error:
        count, messages = None, [str(error)]
    if count == row["count"]:
        return "right count"
    wanted = row["or_a_message_with"]
    return "message" if wanted and any(wanted in text for text in messages) else "MISREAD"


def main() -> int:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    folder = Path(sys.argv[1])
    with (folder / "expected.tsv").open(encoding="utf-8") as file:
        rows = [[r["file"], outcome(folder, r)] for r in csv.DictReader(file, delimiter="\t")]
    print(table(("File", "Outcome"), rows))
    return int(any(found == "MISREAD" for _, found in rows))


if __name__ == "__main__":
    sys.exit(main())
