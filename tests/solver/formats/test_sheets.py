import datetime
import io
import re
import zipfile

import pytest

import solver
from solver.base.errors import TooLargeError, UnsupportedError
from solver.base.limits import Limits
from solver.formats import read, write
from tests.solver.formats.helpers import EXAMPLES, refusal, solutions
from tests.solver.formats.workbooks import xlsx, zipped

PAINT = {("red", 3), ("crème", 5), ("crème", 3)}


def unzipped(data):
    archive = zipfile.ZipFile(io.BytesIO(data))
    return {name: archive.read(name) for name in archive.namelist()}


@pytest.mark.parametrize(
    "data",
    [
        "colour,doors\nred,3\ncrème,5|3".encode(),
        "colour;doors\r\nred;3,0\r\ncrème;3|5\r\n".encode("utf-8-sig"),
        "colour\tdoors\r\nred\t3.0\r\ncrème\t3 | 5\r\n".encode("utf-16"),
        "colour|doors\rred|3\rcrème|3\rcrème|5".encode(),
        'sep=;\n"colour";"doors"\n"red" ; "3"\n"crème";"3|5"'.encode(),
        "colour,doors\nred,3\ncrème,5|3\n\x1a".encode("cp1252"),
        "Paint\n\n colour , doors ,\n,,\n red\xa0,+3,\n\ncre\u0300me,3|5,\n,,".encode(),
        ",Paint,\n,colour,doors\n,red,3\n,crème,3|5".encode(),
        "# paint, by doors\ncolour;doors\nred;3\ncrème;3|5".encode(),
        xlsx(paint=[["Paint"], [], ["colour", "doors"], ["red", 3.0], ["crème", "3|5"]]),
    ],
    ids=lambda data: "",
)
def test_a_table_is_read_however_it_was_saved(data):
    assert [variable.name for variable in read(data).variables] == ["colour", "doors"]
    assert solutions(data) == PAINT


def test_a_table_is_named_after_its_file():
    path = EXAMPLES / "bikes/tyres.csv"
    with path.open("rb") as file:
        names = [read(source).constraints[0].name for source in (path, file, path.read_bytes())]
    assert names == ["tyres", "tyres", "table"]
    assert read(b"size\n1\n2", name="C:\\data\\sizes.CSV.gz").constraints[0].name == "sizes"


def test_cells_have_types():
    problem = read(b"v,w\n-3,x\nTRUE,x\n007,x\n1.6,x\n4..5,x\n99999999999999999999,x")
    assert repr(problem.variables[0].written) == repr((-3, True, "007", "1.6", 4, 5, "9" * 20))
    cells = [["v"], [0.1 + 0.2], [False], [1e3], [datetime.date(2030, 1, 2)]]
    assert read(xlsx(t=cells)).variables[0].written == ("0.3", False, 1000, "2030-01-02")


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("a (forbidden).csv", ""),
        ("Forbidden_pairs.csv", ""),
        ("a.csv", "Forbidden,\n"),
        ("FitsForbidden.csv", ""),
    ],
)
def test_forbidden_rows_stars_and_declared_domains(name, title):
    files = {
        name: title + "size,fit\nS,*\nM|L,slim",
        "z/Domains.csv": "size,fit\nS|M,slim\nL,wide\nXL,",
    }
    files |= {"__MACOSX/._a.csv": "\0", "z/": "", "_notes.md": "Not a table."}
    assert solutions(zipped(files)) == {
        ("M", "wide"),
        ("L", "wide"),
        ("XL", "slim"),
        ("XL", "wide"),
    }


def test_look_alikes_are_distinct_once_declared():
    files = {"domains.csv": "unit\nm\nM", "t.csv": "unit,n\nm,1\nM,2"}
    assert solutions(zipped(files)) == {("m", 1), ("M", 2)}


@pytest.mark.parametrize(
    ("files", "location", "words"),
    [
        ({"t": "a,b\n1,2\n\n3,"}, "sheet 't', row 4, column B", "is empty"),
        ({"t": "a,b\n1,2\n1"}, "sheet 't', row 3, column B", "is empty"),
        ({"t": "a,b\n1,2\n1,2,3"}, "sheet 't', row 3, column C", "no header"),
        ({"t": "a,b\n1,2\n\n1,2,3"}, "sheet 't', row 4, column C", "no header"),
        ({"t": ",a\n0,x\n1,y"}, "sheet 't', row 2, column A", "no header"),
        ({"t": "a,a\n1,2"}, "sheet 't', row 1, column B", "twice"),
        ({"t": "red,3\nblue,5"}, "sheet 't', row 1, column B", "must name the variables"),
        ({"t": "a,b\n1,2\na,b\n3,4"}, "sheet 't', row 3", "another header"),
        ({"t": "a,b\n1,2\n\nb,a\n3,4"}, "sheet 't', row 4", "another header"),
        ({"t": "a,b\n1,*"}, "sheet 't', row 1, column B", "No value is given"),
        ({"t": "a,b\n1,2|"}, "sheet 't', row 2, column B", "missing"),
        ({"t": "a,b\n1,#N/A"}, "sheet 't', row 2, column B", "#N/A"),
        ({"t": "a,b\n1,1\n1,TRUE"}, "sheet 't', row 3, column B", "Booleans"),
        ({"t": 'a,b\n1,"2\n3,4'}, "sheet 't', row 2", "quotation mark"),
        ({"t": "a;b,c\n1;2,3"}, "sheet 't'", "sep="),
        ({"t": "a,b"}, "sheet 't'", "no rows"),
        ({"t": "Sizes\n\nsize\nS\nM"}, "sheet 't', row 1, column A", "title or the header"),
        ({"t": "a,b\né,".encode() + b"\xe9"}, "sheet 't', row 2, column B", "save it as UTF-8"),
        ({"not forbidden": "a,b\n1,2"}, "sheet 'not forbidden'", "may or may not mark"),
        ({"s": "c\nRed", "t": "c\nred"}, "sheet 't', row 2, column A", "'Red' at sheet 's', row 2"),
        ({"s": "c\n1.5", "t": "c\n1.50"}, "sheet 't', row 2, column A", "'1.5' at sheet 's'"),
        ({"s": "Size\n1", "t": "size\n1"}, "sheet 't', row 1, column A", "'Size' at sheet 's'"),
        ({"a": "c\ngren", "domains": "c\ngreen"}, "sheet 'a', row 2, column A", "mean 'green'"),
    ],
    ids=lambda part: part if isinstance(part, str) else "",
)
def test_what_could_be_misread_is_refused_with_its_place(files, location, words):
    error = refusal(zipped({f"{name}.csv": text for name, text in files.items()}))
    assert (error.location, words in error.detail) == (location, True)


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("t", b"a,b\n1,caf\xe9", "Windows-1252, which gives 'café' at sheet 't', row 2, column B"),
        ("t", b"a;b\n1;1.000", "'1.000' at sheet 't', row 2, column B may be a number"),
        ("t", b"a,b\n1,1.2E+03", "may be a number"),
        ("t", b"a,b\n1,red\n2,red.", "another value than 'red'"),
        ("t", b"a,b\n1,n/a", "may stand for no value"),
        ("t", b"Title\na,b\n1,2", "titles: 'Title'"),
        ("exclusions", b"a,b\n1,2", "read as the allowed combinations"),
        ("forbid", b"a,b\n1,2", "read as the allowed combinations"),
        ("forbidden", b"a,b\n1,2", "'a' occurs only in forbidden rows"),
        ("Bikes - domains", b"a,b\n1,2", "name it just 'domains'"),
        ("README", b"Hello, all\nRegards, Ann", "begin its name with _"),
        ("t", b"Bikes, spring\n\nframe,size\nroad,1", "sheet 't', row 3 are read as values"),
        ("t", b"a,b\n1,2\n\nc,d\n3,4", "sheet 't', row 4 are read as values"),
        ("t", b"a,b,,c,d\n1,2,,3,4", "sheet 't', row 1, column C are read as one table"),
        ("t", b'a,b\n"x, z",1\nx,2\ny,3', "'x, z' at sheet 't', row 2, column A is read as one"),
    ],
)
def test_a_reading_that_had_to_be_chosen_gets_a_note(name, data, words):
    assert words in read(data, name=f"{name}.csv").notes[0]


def test_a_workbook_is_not_trusted():
    parts = unzipped(xlsx(s=[["a", "b"], [1, 2], [3, 4]], t=[["a"], [1]]))
    sheet = "xl/worksheets/sheet2.xml"
    assert b'ref="A1:B3"' in parts[sheet]
    small = {**parts, sheet: parts[sheet].replace(b'ref="A1:B3"', b'ref="A1:A1"')}
    assert read(zipped(small)).tuple_count == 3
    entities = {**parts, sheet: b'<!DOCTYPE w [<!ENTITY e "1">]>' + parts[sheet]}
    assert "DOCTYPE" in refusal(zipped(entities), UnsupportedError).detail
    assert "not a readable" in refusal(zipped({**parts, sheet: parts[sheet][:-40]})).detail
    assert "missing" in refusal(zipped({k: v for k, v in parts.items() if k != sheet})).detail
    refusal(zipped({**parts, "x": " " * 10**6}), TooLargeError, limits=Limits(problem_bytes=10**5))


def test_a_zip_is_read_in_full_or_not_at_all():
    assert (
        "'b.pdf'" in refusal(zipped({"a.csv": "a,b\n1,2", "b.pdf": "?"}), UnsupportedError).detail
    )
    assert "damaged" in refusal(zipped({"a.csv": "a,b\n1,2"})[:-10]).detail


def test_the_example_workbook_equals_its_csv_files_and_has_dead_ends():
    files = {path.name: path.read_bytes() for path in (EXAMPLES / "bikes").glob("*.csv")}
    problem = read(EXAMPLES / "bikes.xlsx")
    assert list(write(problem, "json")) == list(write(read(zipped(files)), "json"))
    assert problem.notes == ()
    city = {"model": "city"}
    assert "cream" in solver.preprocess(problem, algorithm="ct", assume=city).domains["colour"]
    assert solver.solve(problem, assume={**city, "colour": "cream"}).status == "unsat"


def test_a_long_run_of_blanks_after_a_quotation_mark_is_read_in_one_pass():
    rows = (b'x"' + b" " * 100_000 + b"y,1\n") * 20
    assert solutions(b"a,b\n" + rows) == {('x" y', 1)}


def test_a_row_far_down_a_sheet_is_reached_and_one_beyond_the_last_is_refused():
    parts = unzipped(xlsx(s=[["a", "b"], [1, 2], [3, 4]]))
    sheet = "xl/worksheets/sheet2.xml"
    far, beyond = (
        zipped({**parts, sheet: parts[sheet].replace(b'<row r="3"', b'<row r="%d"' % number)})
        for number in (2**20, 10**12)
    )
    assert solutions(far) == {(1, 2), (3, 4)}
    assert "at most 1,048,576 rows" in refusal(beyond).detail


@pytest.mark.parametrize(
    "data",
    [
        b"a,b\nroad,steel\n\ncity,wood\ncity,iron",
        b"a,b\r\r\nroad,steel\r\r\ncity,wood\r\r\n",
        b"a,,b\nblack/white,,1\nblack,,2",
    ],
)
def test_blank_rows_and_columns_alone_raise_no_doubt(data):
    assert read(data).notes == ()


def test_a_value_that_is_only_ever_forbidden_gets_a_note():
    files = {"a forbidden.csv": "frame,size\nsteal,2", "b.csv": "frame,size\nsteel,1|2"}
    (note,) = read(zipped(files)).notes
    assert note.startswith("'steal' at sheet 'a forbidden', row 2, column A is named in no allowed")


def test_the_folders_of_a_zip_can_keep_files_out():
    old = "a,b\n1,2"
    files = {"t.csv": old + "\n3,4", "_old/t.csv": old, ".ipynb_checkpoints/t-checkpoint.csv": old}
    for top in ("", "./", "_export/"):
        assert solutions(zipped({top + name: files[name] for name in files})) == {(1, 2), (3, 4)}
    (note,) = read(zipped({"t.csv": old, "forbidden/u.csv": old})).notes
    assert "sheet 'u' are read as the allowed combinations" in note


def test_a_formula_counts_only_with_a_saved_value():
    data = xlsx(s=[["a", "b"], [1, 2], ["=A2+2", "=B2+2"], ['=""']])
    error = refusal(data)
    assert (error.location, "no saved value" in error.detail) == (
        "sheet 's', row 3, column A",
        True,
    )
    parts, sheet = unzipped(data), "xl/worksheets/sheet2.xml"
    for value in (b"3", b"4"):
        parts[sheet] = re.sub(rb"<v ?/>|<v></v>", b"<v>%b</v>" % value, parts[sheet], count=1)
    parts[sheet] = parts[sheet].replace(b'<c r="A4"', b'<c r="A4" t="str"')
    assert solutions(zipped(parts)) == {(1, 2), (3, 4)}


def test_a_carriage_return_in_a_workbook_is_a_stray_blank():
    assert solutions(xlsx(s=[["a_x000D_", "b"], ["red_x000D_\n", 1]])) == {("red", 1)}


def test_a_damaged_style_is_an_error_and_prints_nothing(capsys):
    parts = unzipped(xlsx(s=[["a", "b"], [1, 2]]))
    parts["xl/styles.xml"] = parts["xl/styles.xml"].replace(b'xfId="0"', b'xfId="7"')
    with pytest.raises(solver.InputError, match="not a readable"):
        read(zipped(parts))
    assert capsys.readouterr().out == ""
