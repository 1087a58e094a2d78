"""Feeds each reader damaged files, and reports every outcome but a problem or an InputError.

    python benchmarks/fuzz_readers.py [READER...] [--minutes 10] [--seed 0]

A file that reads must also be written in both formats and read back, with the checker giving the
same verdicts. Findings are saved in --findings. After a crash, `current` there holds the input.
"""

import argparse
import bz2
import faulthandler
import gzip
import io
import lzma
import random
import re
import sys
import time
import traceback
import warnings
import zipfile
from pathlib import Path

from solver.base.budget import Budget, Stopped
from solver.base.errors import InputError
from solver.base.limits import Limits
from solver.formats import read, write
from solver.verify import Checker
from tests.solver.formats.workbooks import Styled, ods, xls, xlsx, zipped

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES, SAMPLES = ROOT / "examples", ROOT / "tests/solver/formats/samples"
LIMITS = Limits(problem_bytes=2**24, variables=20_000, constraints=20_000, tuples=100_000)
READERS = ["json", "xcsp2", "xcsp3", "flatzinc", "spreadsheets", "workbooks", "dimacs", "uvl"]
SLOW_SECONDS = 2
TOKEN = re.compile(rb"\w+|\s+|.", re.DOTALL)
ODDITIES = [
    *b"* %0 %9 %... [] [[ ]] {} () .. -1 0 1x9 0x0 '' ` \\ , ; | null true 1.5 1e9 NaN".split(),
    *b"127 128 -128 32768 2147483648 2305843009213693951 -9223372036854775808 1000000000".split(),
    *b"\\ud800 &#0; &amp; <!-- <![CDATA[ <a> <list/> +infinity set() add( not( ==".split(),
    *b"p c % => <=> ! & /* */ // { } [2..1] [1..*] or features constraints -0 --1".split(),
    *(b"", b" ", b"\n", b"\t", b"\0", b"\xff", b'"', b"9" * 5000, b"(" * 300, b"[" * 300),
    *(word.encode() for word in ("é", "²", "٣", "\u2028", "\xa0", "\ufeff")),
]
PLAIN_CATALOGUE = {
    "engines": [
        ["Range 2027", "Version 3"],
        ["engine \\ trim", "Base", "Sport", "Price"],
        ["petrol", "x", "x", 1000.5],
        ["diesel*", None, "x", "2.500,00 €"],
        [],
        ["* from May"],
    ],
    "paint": [
        ["trim", "colour", "size", "Available", "Price", "Notes"],
        ["Base", "red", "10-20", "yes", None, "new"],
        ["Sport", "all except red", ">20", "yes", 600],
        ["Sport", "red, blue", "15|25", "no", 7],
        ["all", "blue", 15, "yes", 600],
    ],
    "sizes": [["size"], [15], [25]],
}
CATALOGUE = PLAIN_CATALOGUE | {
    "drive": [
        [Styled("trim", rows=2), Styled("Drive", columns=2)],
        [None, "gears", "part"],
        [Styled("Base", rows=2), 5, Styled(12, number_format="0000", shown="0012")],
        [None, Styled(6, struck=True), "0013"],
        ["Sport", 6, "0013"],
    ]
}


def seeds(reader: str) -> list[bytes]:
    core = SAMPLES / "core.xml"
    if reader == "json":
        return [(EXAMPLES / "cars.json").read_bytes(), b"".join(write(read(core), "json"))]
    if reader == "flatzinc":
        return [(SAMPLES / "globals.fzn").read_bytes()]
    if reader == "xcsp2":
        return [(SAMPLES / "version2.xml").read_bytes()]
    if reader == "xcsp3":
        return [core.read_bytes(), (EXAMPLES / "queens.xml").read_bytes()]
    if reader == "dimacs":
        return [(SAMPLES / "named.cnf").read_bytes()]
    if reader == "uvl":
        return [(EXAMPLES / "laptop.uvl").read_bytes(), (SAMPLES / "corners.uvl").read_bytes()]
    if reader == "workbooks":
        return [book(**CATALOGUE) for book in (xlsx, xls, ods)]
    tables = {path.name: path.read_bytes() for path in sorted(EXAMPLES.glob("bikes/*.csv"))}
    texts = {
        f"{name}.csv": "\n".join(";".join(str(cell or "") for cell in row) for row in rows).encode()
        for name, rows in PLAIN_CATALOGUE.items()
    }
    books = [zipped(tables), zipped(texts), zipped(texts), (EXAMPLES / "bikes.xlsx").read_bytes()]
    return [*tables.values(), *texts.values(), *books * 3]


def damage(data: bytes, rng: random.Random) -> bytes:
    if data.startswith(b"PK") and rng.random() < 0.8:
        archive = zipfile.ZipFile(io.BytesIO(data))
        files = {name: archive.read(name) for name in archive.namelist()}
        victim = rng.choice(list(files))
        return zipped({**files, victim: damage(files[victim], rng)})
    if data.startswith(b"\xd0\xcf") and rng.random() < 0.9:  # Its records must keep their places.
        changed = bytearray(data)
        for at in rng.sample([i for i, byte in enumerate(data) if 0 < byte < 255], 2):
            changed[at] = rng.choice((0, 1, 255, rng.randrange(256)))
        return bytes(changed)
    tokens = TOKEN.findall(data)
    words = [i for i, token in enumerate(tokens) if token[:1].isalnum()] or [0]
    for _ in range(rng.choice((1, 1, 1, 2, 3, 6)) if tokens else 0):
        at, other = rng.choice(words), rng.randrange(len(tokens))
        length = rng.choice((1, 2, 4, 12, 40))
        match rng.randrange(6):
            case 0:
                tokens[at] = tokens[rng.choice(words)]
            case 1:
                tokens[rng.choice((at, other))] = rng.choice(ODDITIES)
            case 2:
                tokens[other] += rng.choice(ODDITIES)
            case 3:
                tokens[at] += b"".join(tokens[other : other + length])
            case 4:
                tokens[other : other + length] = [b""] * len(tokens[other : other + length])
            case 5:
                tokens[at] = str(rng.randint(-2, 5)).encode()
    return b"".join(tokens)


def wrap(data: bytes, rng: random.Random) -> bytes:
    """Now and then compresses or recodes the file, and maybe damages that layer."""
    if rng.random() > 0.03:
        return data
    data = rng.choice(
        (
            gzip.compress,
            lambda plain: bz2.compress(plain, 1),
            lambda plain: lzma.compress(plain, preset=0),
            lambda plain: lzma.compress(plain, lzma.FORMAT_ALONE, preset=0),
            lambda plain: plain.decode(errors="replace").encode("utf-16"),
        )
    )(data)
    cut = rng.randrange(len(data) + 1)
    return rng.choice((data, data[:cut], data[:cut] + rng.randbytes(1) + data[cut + 1 :]))


def exercise(data: bytes, rng: random.Random) -> bool:
    """Whether the file is a problem."""
    try:
        problem = read(data, limits=LIMITS, budget=Budget(memory_mb=2000), may_compile=False)
        copies = {form: b"".join(write(problem, form)) for form in ("json", "xcsp3")}
        codes = [rng.choice(rng.choice(v.domain.intervals)) for v in problem.variables]
        verdict = Checker(problem).violation(codes)
    except (InputError, Stopped) as error:
        str(error).encode()  # It must be fit to send.
        return False
    twin = read(copies["json"])
    values = [problem.decode(x, code) for x, code in enumerate(codes)]
    assert Checker(twin).violation([twin.encode(value) or 0 for value in values]) == verdict
    assert len(read(copies["xcsp3"], limits=Limits(depth=200)).variables) == len(codes)
    return True


def fuzz(reader: str, seconds: float, seed: int, folder: Path) -> int:
    rng, originals = random.Random(seed), seeds(reader)
    findings: set[str] = set()
    runs = accepted = 0
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        data = wrap(damage(rng.choice(originals), rng), rng)
        (folder / "current").write_bytes(data)
        faulthandler.dump_traceback_later(120, exit=True)
        started, runs = time.process_time(), runs + 1
        try:
            accepted += exercise(data, rng)
            finding = "slow" if time.process_time() - started > SLOW_SECONDS else None
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            finding = f"{type(error).__name__}-{Path(frame.filename).stem}-{frame.lineno}"
        if finding and finding not in findings:
            findings.add(finding)
            (folder / f"{reader}-{finding}").write_bytes(data)
            print(f"{reader}: {finding}", file=sys.stderr, flush=True)
    faulthandler.cancel_dump_traceback_later()
    print(f"| {reader} | {runs:,} | {accepted:,} | {len(findings)} |", flush=True)
    return len(findings)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("readers", nargs="*", default=READERS, help=" ".join(READERS))
    parser.add_argument("--minutes", type=float, default=10, help="for each reader")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--findings", type=Path, default=Path("build/fuzz"))
    arguments = parser.parse_args()
    arguments.findings.mkdir(parents=True, exist_ok=True)
    faulthandler.enable()
    warnings.simplefilter("error")
    print("| Reader | Files | Read as problems | Findings |\n|---|--:|--:|--:|")
    seconds = 60 * arguments.minutes
    found = [fuzz(name, seconds, arguments.seed, arguments.findings) for name in arguments.readers]
    return int(any(found))


if __name__ == "__main__":
    sys.exit(main())
