"""Compression, encodings and limits, which hold for every format."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from solver.base.budget import Budget, Stopped
from solver.base.errors import InputError, InvalidProblemError, TooLargeError, UnsupportedError
from solver.base.limits import Limits
from solver.formats import read, write
from tests.solver.formats.helpers import (
    EXAMPLES,
    SAMPLES,
    Trickle,
    json_problem,
    refusal,
    solutions,
    xcsp3,
)

FILES = [EXAMPLES / "cars.json", SAMPLES / "core.xml", SAMPLES / "version2.xml"]
FILES.append(EXAMPLES / "bikes/models.csv")
ACCENTED = xcsp3('<var id="c" type="symbolic">crème café</var>').decode()
PAIR = '<var id="x">0..9</var><var id="y">0..9</var>'


def zipped(data):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("table", data)
    return buffer.getvalue()


COMPRESSORS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE, preset=0),
}


def as_json(source):
    return b"".join(write(read(source), "json"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_wrapping_and_chunking_change_nothing(path):
    data = path.read_bytes()
    expected = as_json(data)
    for compress in COMPRESSORS.values():
        assert as_json(Trickle(compress(data), 7)) == expected
    assert as_json(gzip.compress(data[:50]) + gzip.compress(data[50:])) == expected
    assert as_json(gzip.compress(bz2.compress(data))) == expected
    assert as_json(zipped(data)) == expected
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"):
        assert as_json(Trickle(data.decode().encode(encoding), 33)) == expected
    assert as_json(b"\r\n " + data.replace(b"\n", b"\r\n")) == expected
    for step in (1, 2, 3):
        assert as_json(Trickle(data, step)) == expected


@pytest.mark.parametrize("encoding", ["ISO-8859-1", "windows-1252", "macintosh", "GB18030"])
def test_a_declared_encoding_is_obeyed(encoding):
    data = f'<?xml version="1.0" encoding="{encoding}"?>{ACCENTED}'.encode(encoding)
    assert solutions(data) == {("crème",), ("café",)}


def test_an_undeclared_or_unknown_encoding_is_named():
    error = refusal(ACCENTED.encode("latin-1"))
    assert "encoding" in error.detail
    assert error.location == "line 2"
    for label in ("klingon", "rot13", "punycode"):
        data = f'<?xml version="1.0" encoding="{label}"?>{ACCENTED}'.encode()
        assert label in refusal(data, UnsupportedError).detail


@pytest.mark.parametrize("name", COMPRESSORS)
def test_compressed_data_that_is_cut_short_is_refused(name):
    data = COMPRESSORS[name](FILES[0].read_bytes())
    assert name in refusal(data[:-9], InvalidProblemError).detail


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "empty"),
        (b" \n", "empty"),
        (b"not a problem\nat all", "not JSON, XCSP"),
        (bytes(range(256)), "not JSON, XCSP"),
        (b"\x28\xb5\x2f\xfd....", "Zstandard"),
        (b"\xd0\xcf\x11\xe0....", ".xls workbook"),
        (b"<html></html>", "<html>"),
        (b"```json\n{}", "starts with"),
    ],
)
def test_what_is_no_problem_is_called_by_its_name(data, words):
    assert words in refusal(data).detail


def test_a_missing_file_is_the_callers_fault_but_a_failing_one_is_not(tmp_path):
    assert "No such file" in refusal(tmp_path / "absent.xml").detail

    class Failing(Trickle):
        def read(self, size):
            return super().read(size) or self.fail()

        def fail(self):
            raise ConnectionResetError

    noise = bytes((i * i >> 3) % 251 for i in range(5000))
    refusal(Failing(gzip.compress(noise)[:900], 100), ConnectionResetError)


def table(rows):
    return {"type": "table", "scope": ["x", "y"], "allowed": rows}


DIGITS = {"x": list(range(10)), "y": list(range(10))}
TWO_TABLES = "<extension><list>x y</list><supports>(0,1)(1,2)</supports></extension>" * 2


@pytest.mark.parametrize(
    ("data", "limit", "enough"),
    [
        (gzip.compress(xcsp3(PAIR).ljust(5000)), "problem_bytes", 5000),
        (zipped(xcsp3(PAIR).ljust(5000)), "problem_bytes", len(zipped(b" " * 5000))),
        (xcsp3('<array id="x" size="[2][3]">0</array>'), "variables", 6),
        (json_problem(DIGITS), "variables", 2),
        (b"a,b,c\n1,2,3", "variables", 3),
        (xcsp3(PAIR, TWO_TABLES), "constraints", 2),
        (json_problem(DIGITS, table([]), table([]), table([])), "constraints", 3),
        (xcsp3(PAIR, TWO_TABLES), "tuples", 4),
        (json_problem(DIGITS, table([[1, 2]] * 50)), "tuples", 50),
        (json_problem(DIGITS, table([[[1, 2, 3], [4, 5]]])), "tuples", 6),
        (b"a,b\n1|2|3,4|5", "tuples", 6),
        (xcsp3(PAIR, "<block>" * 5 + "</block>" * 5), "depth", 7),
        (xcsp3(PAIR, f"<intension>{'neg(' * 9}x{')' * 9}</intension>"), "depth", 9),
        (json_problem(DIGITS, {"type": "expression", "expression": "x" + "/y" * 9}), "depth", 9),
    ],
    ids=lambda part: part if isinstance(part, str) else "",
)
def test_each_limit_is_exact(data, limit, enough):
    assert read(data, limits=Limits(**{limit: enough})).variables
    refusal(data, TooLargeError, limits=Limits(**{limit: enough - 1}))


@pytest.mark.parametrize(
    "data",
    [
        xcsp3('<array id="x" size="[1000000000]">0 1</array>'),
        xcsp3(f'<array id="x" size="[{"9" * 5000}]">0 1</array>'),
        xcsp3(PAIR, "<allDifferent>0x99999999999</allDifferent>"),
        xcsp3(PAIR, "<allDifferent><list>x</list><except>0..99999999999</except></allDifferent>"),
        xcsp3(PAIR, f"<intension>{'add(1,' * 20000}x{')' * 20000}</intension>"),
        json_problem(DIGITS, table([[list(range(10))] * 400])),
        json_problem(DIGITS, {"type": "expression", "expression": "(" * 9999 + "x" + ")" * 9999}),
        b'{"variables":' + b"[" * 100_000,
        b"a,b,c\n" + b",".join([b"1..600"] * 3),
    ],
    ids=lambda data: "",
)
def test_a_small_file_that_stands_for_a_huge_problem_is_refused(data):
    refusal(data, TooLargeError)


def test_a_decompression_bomb_is_stopped_at_the_limit():
    endless = Trickle(gzip.compress(b" " * 2**20) * 1000, 1000)
    refusal(endless, TooLargeError, limits=Limits(problem_bytes=2**22))
    assert len(list(endless.pieces)) > 900


def test_entities_are_never_expanded(tmp_path):
    (tmp_path / "values").write_text("1 2")
    for entity in ('"1 2"', f'SYSTEM "{tmp_path / "values"}"'):
        data = f"<!DOCTYPE instance [<!ENTITY e {entity}>]>".encode() + xcsp3(
            '<var id="x">&e;</var>'
        )
        assert "DOCTYPE" in refusal(data, UnsupportedError).detail


@pytest.mark.parametrize("opening", [b'{"constraints": [{"allowed": [', b"a,b\n", b"<instance>"])
def test_reading_stops_when_the_run_is_cancelled(opening):
    budget = Budget()

    class Endless:
        reads = 0

        def read(self, size):
            self.reads += 1
            if self.reads == 5:
                budget.cancel()
            return (opening if self.reads == 1 else b"").ljust(1000)

    assert refusal(Endless(), Stopped, budget=budget).reason == "cancelled"


def test_rows_that_would_not_fit_in_memory_are_not_allocated():
    data = json_problem(DIGITS, table([[list(range(13000))] * 2]))
    assert refusal(data, Stopped, budget=Budget(memory_mb=600)).reason == "memory_limit"


def test_a_folder_is_refused_with_advice(tmp_path):
    with pytest.raises(InputError, match="zip it"):
        read(tmp_path)
