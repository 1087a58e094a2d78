"""Sheets as people keep them."""

from dataclasses import replace
from fractions import Fraction

import pytest

from solver.base.errors import TooLargeError, UnsupportedError
from solver.base.limits import Limits
from solver.formats import read
from tests.solver.formats.helpers import Trickle, refusal, solutions
from tests.solver.formats.workbooks import Styled, ods, ods_of, xls, xlsx, zipped

ENGINES = {("petrol", "Base"), ("petrol", "Sport"), ("diesel", "Sport")}
TWO = {("Base", "petrol"), ("Sport", "diesel")}
each_workbook = pytest.mark.parametrize("book", [xlsx, xls, ods])


def sheets(**texts):
    return read(zipped({f"{name}.csv": text for name, text in texts.items()}))


def names(problem):
    return [variable.name for variable in problem.variables]


def noted(problem, words):
    return any(words in note for note in problem.notes)


def totals(problem, attribute=0):
    _, scale, amounts = problem.attributes[attribute]
    return {
        values: sum(
            Fraction(n, scale) for x, code, n in amounts if problem.encode(values[x]) == code
        )
        for values in solutions(replace(problem, shown=None))
    }


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("x", ""),
        ("X", "-"),
        ("✓", "✗"),
        ("✔️", "x"),
        ("●", "\u2013"),
        ("yes", ""),
        ("1", ""),
        ("+", "-"),
        ("x", "no"),
        ("ü", "û"),
        ("◎", "\u00d7"),
        ("Std.", ""),
        ("tak", ""),
    ],
)
@pytest.mark.parametrize("corner", ["engine", ""])
def test_a_cross_table_is_known_by_its_marks(yes, no, corner):
    problem = sheets(t=f"{corner},Base,Sport\npetrol,{yes},{yes}\ndiesel,{no},{yes}")
    assert (solutions(problem), noted(problem, "cross-table")) == (ENGINES, True)


@pytest.mark.parametrize(("yes", "no"), [("yes", "no"), ("1", "0"), ("TRUE", "FALSE"), ("J", "N")])
def test_yes_and_no_make_a_cross_table_only_with_another_sign(yes, no):
    body = f"Base,Sport\npetrol,{yes},{yes}\ndiesel,{no},{yes}"
    alone = sheets(t=f"engine,{body}")
    assert (names(alone), noted(alone, "corner")) == (["engine", "Base", "Sport"], True)
    for problem in (
        sheets(t=f"engine \\ trim,{body}"),
        sheets(t=f"engine,{body}", u="trim\nBase\nSport"),
    ):
        assert (names(problem), solutions(problem)) == (["engine", "trim"], ENGINES)


def test_grades_are_marks_and_a_legend_is_no_row():
    assert solutions(sheets(t="engine,Base,Sport\npetrol,S,O\ndiesel,-,S")) == ENGINES
    assert solutions(sheets(t="engine,Base,Sport\npetrol,x,x\ndiesel,,x\n\nx,available")) == ENGINES
    for rest in ("\nLegend:\nS,Standard\nO,Optional\n-,Not available", "Total,1,2"):
        assert solutions(sheets(t=f"engine,Base,Sport\npetrol,S,O\ndiesel,-,S\n{rest}")) == ENGINES
    assert solutions(sheets(t="engine,Base,Sport\npetrol,■,□\ndiesel,-,■")) == ENGINES


@pytest.mark.parametrize(
    "rows", ["Base,✗,✗\nBase,✓,✗\nSport,✓,✓", "-,-,+\n+,-,-\nx,+,+", "a,x,o\nb,o,x\nc,x,x"]
)
def test_marks_that_cannot_be_a_cross_table_are_values(rows):
    assert solutions(sheets(t=f"p,q,r\n{rows}")) == {tuple(row.split(",")) for row in rows.split()}


def test_a_cell_that_spoils_a_cross_table_is_named():
    for last in ("Sport\npetrol,x,tbd\ndiesel,,x", "Sport,Eco\npetrol,x,x,tbd\ndiesel,,x,x"):
        assert "'tbd' is no mark" in refusal(f"engine,Base,{last}".encode()).detail
    assert noted(sheets(t="engine,Base,Sport\npetrol,★,★\ndiesel,-,★"), "'★' at sheet 't', row 2")


def test_a_cross_table_of_one_column_is_known_by_its_header():
    problem = sheets(t="engine,Sport\npetrol,\ndiesel,x", u="trim\nBase\nSport")
    assert solutions(problem) == {("diesel", "Sport")}


def test_cross_tables_share_their_variables():
    problem = sheets(
        a="engine,Base,Sport\npetrol,x,x\ndiesel,,x",
        b="colour,Sport,Base\nred,x,\nwhite,,x",
        c_forbidden=",petrol,diesel\nred,x,\nwhite,,",
    )
    assert solutions(problem) == {("petrol", "Base", "white"), ("diesel", "Sport", "red")}


def test_a_cross_table_may_have_numbers_on_top_and_other_columns_beside_it():
    problem = sheets(t="frame,kind,26,28,Notes\nS,a,x,,new\nM,b,,x,")
    assert solutions(problem) == {("S", "a", 26), ("M", "b", 28)}


def test_ticks_under_the_name_of_a_variable_are_its_values():
    problem = sheets(t="trim,roof,bar\nBase,✗,✓\nSport,✓,✗", u="roof,colour\n✓,red\n✗,white")
    assert names(problem) == ["trim", "roof", "bar", "colour"]


@each_workbook
def test_merged_cells_cover_their_rows_and_head_their_columns(book):
    rows = [
        [Styled("Range of cars", columns=3)],
        [Styled("trim", rows=2), Styled("Drive", columns=2)],
        [None, "engine", "gears"],
        [Styled("Small cars", columns=3)],
        [Styled("Base", rows=2), "petrol", 5],
        [None, "diesel", 6],
    ]
    problem = read(book(t=rows))
    assert names(problem) == ["trim", "engine", "gears"]
    assert solutions(problem) == {("Base", "petrol", 5), ("Base", "diesel", 6)}


@each_workbook
def test_a_heading_over_a_cross_table_names_its_variable(book):
    rows = [[None, Styled("trim", columns=2)], ["engine", "Base", "Sport"]]
    problem = read(book(t=[*rows, ["petrol", Styled("x", columns=2)], ["diesel", None, "x"]]))
    assert (names(problem), solutions(problem)) == (["engine", "trim"], ENGINES)


def test_cells_that_are_merged_for_their_looks_change_nothing():
    rows = [[Styled(a, columns=2), None, b] for a, b in [("trim", "engine"), *TWO]]
    assert solutions(xlsx(t=rows)) == TWO


def test_a_name_under_two_headings_takes_each():
    problem = sheets(t="Front,,Rear,\nsize,tyre,size,brake\n26,slick,28,disc")
    assert names(problem) == ["Front size", "tyre", "Rear size", "brake"]


@pytest.mark.parametrize(
    "text",
    [
        "Price list 2027,Version 3\n{}",
        "Version:,3\nAuthor:,Ann\n\n{}",
        "Acme,March 2027\n\n{}",
        "{}\n\n* subject to change",
        "{}\n* provisional",
        "{}\nAll prices include tax.",
        "Updated,2026-03-01\n{}",
        "{}\n\nNote:,subject to change",
        "{}\n\nUpdated: 1 May 2027,Page 1 of 1",
        "trim,engine\nBase,petrol\nSport*,diesel\n\n*,from May",
        "trim,engine\nBase,petrol\nSport (a),diesel\n(a) from May",
        "trim,engine,Internal comment\nBase,petrol,\nSport,diesel,ask",
        "{}\nSource: sales department",
        "{}\n\nAll prices include tax\nAsk your dealer",
        "trim,engine¹\nBase,petrol\nSport*,diesel\n* from May\n¹ see the brochure",
        "trim,engine,Notes\nBase,petrol,\nSport,diesel,from May\n,,ask Ann",
        "_id,trim,engine,Comment\n1,Base,petrol,a\n2,Sport,diesel,b",
    ],
)
def test_titles_footnotes_and_notes_are_passed_over(text):
    problem = sheets(t=text.format("trim,engine\nBase,petrol\nSport,diesel"))
    assert (names(problem), solutions(problem)) == (["trim", "engine"], TWO)
    assert problem.notes


@pytest.mark.parametrize(
    "text",
    [
        "Model 2027,engine\nBase,petrol\nSport,diesel",
        "trim:,engine:\nBase,petrol\nSport,diesel",
        "trim,note\nBase,petrol\nSport,diesel",
    ],
)
def test_a_header_that_only_resembles_those_is_kept(text):
    assert solutions(sheets(t=text)) == TWO


@pytest.mark.parametrize(
    "text",
    [
        "trim,engine,Available\nBase,petrol,yes\nBase,diesel,no\nSport,diesel,yes",
        "trim,engine,Allowed?\nBase,petrol,x\nBase,diesel,\nSport,diesel,x",
        "trim,engine,Discontinued\nBase,petrol,\nBase,diesel,yes\nSport,diesel,",
        "trim,engine,Status\nBase,petrol,active\nBase,diesel,discontinued\nSport,diesel,active",
        "trim,engine,Available (Y/N)\nBase,petrol,Y\nBase,diesel,N\nSport,diesel,Y",
        "trim,engine,Rule\nBase,petrol,allowed\nBase,diesel,forbidden\nSport,diesel,allowed",
        "trim,engine,valid\n*,*,1\nBase,diesel,0\nSport,petrol,0",
        "trim,engine,allowed\nBase,diesel,no\nSport,petrol,no",
    ],
)
def test_a_column_can_say_which_rows_are_allowed(text):
    assert solutions(sheets(t=text)) == TWO


@each_workbook
def test_what_is_struck_out_is_left_out(book):
    def gone(value):
        return Styled(value, struck=True)

    rows = [["trim", "engine", "Notes"], ["Base", "petrol", gone("old")], ["Sport", "diesel"]]
    problem = read(book(t=[*rows, [gone("Eco"), gone("gas")], ["Base", gone("diesel")]]))
    assert (solutions(problem), problem.variables[0].written) == (TWO, ("Base", "Sport"))
    assert noted(problem, "row 4")
    rows = [["engine", "Base", "Sport", gone("Eco")], ["petrol", "x", "x", "x"]]
    rows += [["diesel", gone("x"), "x"], [gone("gas"), "x"]]
    assert solutions(book(t=rows)) == ENGINES


@each_workbook
def test_a_number_is_the_same_as_its_display(book):
    padded = Styled(123, number_format="00000", shown="00123")
    assert solutions(book(a=[["part"], [padded]], b=[["part"], ["00123"]])) == {("00123",)}
    assert solutions(book(a=[["part"], [padded]], b=[["part"], [123]])) == {(123,)}
    share = Styled(0.15, number_format="0%", shown="15%")
    assert solutions(book(a=[["tax"], [share]], b=[["tax"], ["15%"]])) == {("15%",)}
    assert solutions(book(a=[["tax"], [share]])) == {("0.15",)}


def test_a_decimal_comma_is_a_point():
    assert solutions(sheets(a="size;n\n1,50;1\n2,5;2", b="size\n1.5")) == {("1.5", 1)}


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        ('"red, blue"', "red blue"),
        ("red; green", "red green"),
        ("red or pink", "red pink"),
        ('"red\nblue"', "red blue"),
        ('"red, blue and green"', "red blue green"),
        ('"- red\n- blue"', "red blue"),
        ("all the available colours", "red blue green"),
        ("all", "red blue green"),
        ("Alle", "red blue green"),
        ("All colours", "red blue green"),
        ("all except red", "blue green"),
        ('"any colour but Red, blue"', "green"),
        ("<> blue", "red green"),
    ],
)
def test_a_phrase_that_other_cells_bear_out_is_several_values(cell, meant):
    problem = sheets(t=f"n,colour\n1,red\n1,blue\n1,green\n2,{cell}")
    assert {colour for n, colour in solutions(problem) if n == 2} == set(meant.split())
    assert noted(problem, "row 5, column B")


@pytest.mark.parametrize("cell", ["Leather, red", "All-season", "all terrain", "not red", "10-20"])
def test_any_other_phrase_is_one_value(cell):
    assert (2, cell) in solutions(sheets(t=f'n,colour\n1,red\n1,blue\n2,"{cell}"'))


def test_a_declared_phrase_is_one_value():
    problem = sheets(t="n,drive\n1,front\n2,all", domains="drive\nfront\nall")
    assert (solutions(problem), problem.notes) == ({("front", 1), ("all", 2)}, ())


@pytest.mark.parametrize(
    ("cell", "meant"),
    [
        ("10-20", {10, "15.5", 20}),
        ("11 to 25", {"15.5", 20, 25}),
        ("<=20", {10, "15.5", 20}),
        ("> 20", {25}),
        ("20+", {20, 25}),
        ("20 or more", {20, 25}),
        ("under 20", {10, "15.5"}),
        ("between 11 and 20", {"15.5", 20}),
        ("de 11 à 20 cm", {"15.5", 20}),
        (">10 and <=20", {"15.5", 20}),
        ("<15 or >20", {10, 25}),
        ('"10-16, 25"', {10, "15.5", 25}),
        ('"15,5; 25"', {"15.5", 25}),
    ],
)
def test_a_range_picks_from_the_numbers_of_another_sheet(cell, meant):
    problem = sheets(a=f"frame,size\nS,{cell}\nXL,90-99", b="size\n10\n15.5\n20\n25")
    assert solutions(problem) == {("S", size) for size in meant}


def test_bands_that_both_sheets_name_are_values():
    problem = sheets(a="people,car\n2,S\n2-4,M\n5+,L", b="people\n2\n2-4\n5+")
    assert solutions(problem) == {(2, "S"), ("2-4", "M"), ("5+", "L")}


def test_prices_are_added_up_and_link_nothing():
    problem = sheets(
        a="engine;Price (€)\npetrol;1.000,50 €\ndiesel;2.500", b="colour;price\nwhite;\nred;+600"
    )
    assert totals(problem) == {
        ("petrol", "white"): 1000.5,
        ("petrol", "red"): 1600.5,
        ("diesel", "white"): 2500,
        ("diesel", "red"): 3100,
    }


def test_a_price_that_depends_on_a_combination_gets_a_variable():
    problem = sheets(t="trim,colour,power (total)\nBase,white,0\nBase,red,7\nSport,*,0.1")
    assert names(problem) == ["trim", "colour", "power (t)"]
    assert {key[:2]: total for key, total in totals(problem).items()} == {
        ("Base", "white"): 0,
        ("Base", "red"): 7,
        ("Sport", "white"): Fraction("0.1"),
        ("Sport", "red"): Fraction("0.1"),
    }


def test_a_price_in_one_sheet_is_a_variable_too_and_a_weight_can_link_sheets():
    assert totals(sheets(t="trim,Price\nBase,10\nSport,9.5")) == {
        ("Base", 10): 10,
        ("Sport", "9.5"): 9.5,
    }
    problem = sheets(a="part,weight\nbolt,1\nbeam,30", b="weight,post\n1,letter\n30,freight")
    assert solutions(problem) == {("bolt", 1, "letter"), ("beam", 30, "freight")}
    problem = sheets(a="cloth,weight\nlinen,1|2\nwool,3", b="use,weight\nshirt,1\ncoat,*")
    assert (len(solutions(problem)), noted(problem, "links its sheets")) == (4, True)


@pytest.mark.parametrize(
    ("text", "location", "words"),
    [
        ("a,b,Price\n1,*,5\n1,2,6\n2,3,7", "sheet 't', row 3", "another at sheet 't', row 2"),
        ("a,Price\n1,5\n2,on request", "sheet 't', row 3, column B", "not a number"),
        ("a,Price\n1,$5\n2,€5", "sheet 't', row 3, column B", "different units"),
        ("a,b\n1,red\n2,all except rde", "sheet 't', row 3, column B", "no value of 'b'"),
        ("a,b\nBase,red\nEco,red\n\nSport", "sheet 't', row 5, column B", "is empty"),
    ],
)
def test_what_cannot_be_settled_is_refused_with_its_place(text, location, words):
    error = refusal(zipped({"t.csv": text, "u.csv": "c,Price\n1,1"}))
    assert (error.location, words in error.detail) == (location, True)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ("Trim,Colour\nBase,white\nSprot,red", "'Sprot' at sheet 'u', row 3, column A has no row"),
        ("Trim level,Colour\nBase,white\nSport,red", "'Trim level' at sheet 'u', row 1"),
        ("Line,Colour\nBase,white\nSport,red", "give the columns one name"),
        ("Colour,Base,Sport\nred,100,200", "are values of 'Trim'"),
        ("Farbe,Breite\nColour,Width\nred,1\nblue,2", "row 2 are read as values"),
        ("Name,Bikes\nOwner,Sales\nframe,size\nroad,M", "row 2 are read as values"),
        ("Colour,Engine\nred,V6\nblue,V8", "if 'Engine' is not meant to link the sheets"),
        ("Colour,Available in EU\nred,yes\nblue,no", "name it 'Allowed'"),
        ("Colour,Price\nred,5\nblue,ask", "'Price' is not added up"),
    ],
)
def test_a_slip_gets_a_note(other, words):
    assert noted(sheets(t="Trim,Engine\nBase,petrol\nSport,diesel", u=other), words)


@pytest.mark.parametrize(
    ("text", "language"),
    [
        ("variables:\n  x: [1, 2]\n  y: [1, 2]\n", "YAML"),
        ("# sizes\nx: [1, 2]\ny: [1, 2]\n", "YAML"),
        ("% queens\nconstraint q[1] != q[2];\n", "MiniZinc"),
        ("n = 3;\nd = [1, 2, 3];\n", "MiniZinc"),
        ("from pycsp3 import *\nx, y = Var(1), Var(2)\n", "program"),
        ("| a | b |\n|---|---|\n| 1 | 2 |\n", "Markdown"),
    ],
)
def test_text_that_is_no_table_is_refused_by_name(text, language):
    assert language in refusal(text.encode(), UnsupportedError).detail


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_csv_file_is_decoded_as_it_streams(encoding):
    data = ("a,b\r\n" + "x,1\r\n" * 20_000 + '"crème\r\nbrûlée",2\r\n').encode(encoding)
    assert solutions(read(Trickle(data, 997))) == {("x", 1), ("crème brûlée", 2)}


def test_an_ods_file_may_repeat_cells_but_not_without_end():
    def table(rows, columns):
        row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'.format
        cell = '<table:table-cell table:number-columns-repeated="{}">{}</table:table-cell>'.format
        aside = "<office:annotation><text:p>Ask Ann</text:p></office:annotation>"
        header = cell(1, "<text:p>a</text:p>" + aside) + cell(1, "<text:p>b</text:p>")
        rows = row(1, header + cell(16000, "")) + row(rows, cell(columns, "<text:p>v</text:p>"))
        return ods_of(f'<table:table table:name="t">{rows}{row(10**6, cell(9, ""))}</table:table>')

    assert (names(read(table(3, 2))), solutions(table(3, 2))) == (["a", "b"], {("v", "v")})
    refusal(table(10**6, 10**4), TooLargeError)
    assert "beyond" in refusal(table(1, 10**9)).detail


def test_an_ods_file_may_be_packed_tightly_but_has_no_doctype():
    data = ods(t=[["a"], ["v" + " " * 10**6]])
    assert solutions(data) == {("v",)}
    files = {"mimetype": "", "content.xml": '<!DOCTYPE w [<!ENTITY e "1">]><w/>'}
    assert "DOCTYPE" in refusal(zipped(files), UnsupportedError).detail


def test_too_many_rows_are_refused_before_the_rest_is_read():
    class Endless:
        def read(self, size):
            return b"a,b\n" + b"x,1\n" * 1000

    refusal(Endless(), TooLargeError, limits=Limits(tuples=5000))


def test_the_order_of_the_columns_does_not_matter():
    assert solutions(sheets(t="Sport,Base,engine\nx,x,petrol\nx,,diesel")) == ENGINES
    problem = sheets(a="Price,ok,trim\n1e3,yes,Base\n5,no,Eco", b="Price,colour\n5,red\n7,blue")
    assert totals(problem) == {("Base", "red"): 1005, ("Base", "blue"): 1007}


def test_an_amount_of_too_many_digits_is_no_number():
    files = {"a.csv": f"a,b,Price\n1,1,{10**30}\n1,2,1\n2,1,2", "b.csv": "c,Price\n1,1"}
    assert "not a number" in refusal(zipped(files)).detail


def test_a_cross_table_may_price_its_rows():
    problem = sheets(t="engine \\ trim,Base,Sport,Price\npetrol,yes,yes,5\ndiesel,no,yes,7")
    assert {key[1:]: total for key, total in totals(problem).items()} == {
        ("petrol", "Base"): 5,
        ("petrol", "Sport"): 5,
        ("diesel", "Sport"): 7,
    }


def test_one_column_of_weights_in_two_units_stays_a_plain_variable():
    problem = sheets(t="part,Weight\nbolt,50 g\nbeam,30 kg")
    assert (len(solutions(problem)), problem.attributes) == (2, ())


def test_rows_of_units_headings_and_totals_are_no_products():
    two = {("A", 4200, 85), ("B", 4500, 110)}
    for units in (",mm,kW", "[-],[mm],[kW]"):
        assert solutions(sheets(t=f"car,length,power\n{units}\nA,4200,85\nB,4500,110")) == two
    assert solutions(sheets(t="car,length,power\nA,4200,85\nB,4500,110\nTotal,8700,195")) == two
    assert ("Total", 95) in solutions(sheets(t="brand,octane\nShell,95\nEsso,98\nTotal,95"))
    problem = sheets(t="car,fuel,gears\nSmall\nA,petrol,5\nLarge\nB,diesel,6")
    assert solutions(problem) == {("A", "petrol", 5), ("B", "diesel", 6)}


def test_a_range_heeds_units_and_may_be_left_out():
    problem = sheets(a="frame,size\nS,10-20 cm", b="size\n15 cm\n15 in\n25 cm")
    assert solutions(problem) == {("S", "15 cm")}
    assert solutions(sheets(a="n,size\n1,all except 2-3", b="size\n1..4")) == {(1, 1), (1, 4)}


@each_workbook
def test_a_rounded_display_is_not_the_number(book):
    rounded = Styled(1.5, number_format="0", shown="2")
    assert solutions(book(t=[["n"], [rounded], [2]])) == {("1.5",), (2,)}


def test_a_column_that_is_a_variable_elsewhere_is_no_note_in_a_forbidden_sheet():
    problem = sheets(t="string,Note\n1|2,E|A", u_forbidden="string,Note\n1,A")
    assert solutions(problem) == {(1, "E"), (2, "E"), (2, "A")}


@pytest.mark.parametrize(
    ("header", "cell", "amount"),
    [
        ("Prix TTC", "de série", 0),
        ("Preis inkl. 19% MwSt.", "600.\u2013", 600),
        ("Dealer price", "($50.00)", -50),
        ("Price", "1,25,000", 125_000),
        ("Kwota", "1.200 zł", 1200),
    ],
)
def test_prices_are_known_in_many_forms(header, cell, amount):
    problem = sheets(a=f"sep=;\nengine;{header}\npetrol;{cell}", b=f"colour;{header}\nred;1")
    assert totals(problem) == {("petrol", "red"): amount + 1}


def test_the_sheets_of_one_attribute_must_agree_on_its_unit():
    files = {"a.csv": "a,Weight\nu,10 kg", "b.csv": "b,Weight\nv,500 g"}
    assert refusal(zipped(files)).location == "sheet 'b', row 2, column B"


def test_a_row_that_is_not_allowed_needs_no_price():
    problem = sheets(t="trim,Price,Available\nBase,5,yes\nEco,n/a,no")
    assert totals(problem) == {("Base",): 5}


def test_a_weight_that_is_chosen_links_its_sheets():
    problem = sheets(a="font,Weight\nA,300\nA,400", b="use,Weight\ntext,400\ntitle,700")
    assert solutions(problem) == {("A", 400, "text")}


def test_split_prices_and_shared_row_numbers_get_a_note():
    assert noted(sheets(a="a,Price\nu,1", b="b,Cost\nv,2"), "added up separately")
    assert noted(sheets(a="No.,a\n1,u\n2,v", b="No.,b\n1,p\n2,q"), "only numbers their rows")


@pytest.mark.parametrize("cell", ["{0}..6{0:04}", "all except {0}", "{0}-99999"])
def test_cells_that_stand_for_too_much_are_refused_before_they_are_written_out(cell):
    rows = "".join(f"{i},{cell.format(i)}\n" for i in range(1, 5000))
    refusal(zipped({"a.csv": f"a,b\n{rows}", "b.csv": "b\n1..45000"}), TooLargeError)


@each_workbook
def test_a_price_typed_as_text_may_have_a_point_for_thousands(book):
    problem = read(book(t=[["trim", "Price"], ["Base", "1.299"], ["Eco", 1.125]]))
    assert sorted(totals(problem).values()) == [1.125, 1299]


def test_ods_cells_are_read_as_libreoffice_writes_them():
    cells = [
        "><text:p><text:a>a</text:a><text:s/>link</text:p>",
        '><text:p><text:span text:style-name="gone">old</text:span></text:p>',
        '><text:p><text:span text:style-name="gone">half</text:span> old</text:p>',
        ' table:formula="of:=TRUE()" office:value-type="float" office:value="1">',
        ' office:value-type="time" office:time-value="PT08H30M00S"><text:p>8:30</text:p>',
    ]
    row = "<table:table-row><table:table-cell{}</table:table-cell></table:table-row>".format
    rows = "".join(map(row, ["><text:p>v</text:p>", *cells]))
    problem = read(ods_of(f'<table:table table:name="t">{rows}</table:table>'))
    assert problem.variables[0].written == ("a link", "half old", True, "08:30:00")
    half_past_eight = Styled(8.5 / 24, number_format="h:mm")
    assert solutions(xls(t=[["v"], [half_past_eight]])) == {("08:30:00",)}
