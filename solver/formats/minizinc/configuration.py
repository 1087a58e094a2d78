"""The solver configuration (a `.msc` file) from which MiniZinc learns of tuplewise."""

import json
from pathlib import Path

LIBRARY = Path(__file__).resolve().parent / "library"

STANDARD_FLAGS = ("-a", "-n", "-i", "-f", "-p", "-r", "-s", "-t")
OWN_FLAGS = {
    "--algorithm": "The algorithm, maybe with its own options, as in ct or perfb:m=2.",
    "--server": "Solve on the tuplewise service at this URL.",
    "--api-key": "That service's key. TUPLEWISE_API_KEY keeps it off the command line.",
    "--memory-limit": "Stop a local run that would need more megabytes.",
}


def solver_configuration(executable: str) -> str:
    """Returns the file's text. `executable` takes the flags and then a FlatZinc file."""
    from importlib.metadata import version

    configuration = {
        "id": "org.tuplewise.tuplewise",
        "name": "tuplewise",
        "description": "A constraint solver that specialises in table constraints",
        "version": version("tuplewise"),
        "executable": executable,
        "mznlib": str(LIBRARY),
        "tags": ["cp", "lcg", "int"],
        "stdFlags": STANDARD_FLAGS,
        "extraFlags": [[flag, text, "string", ""] for flag, text in OWN_FLAGS.items()],
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
    return json.dumps(configuration, indent=2, ensure_ascii=False) + "\n"
