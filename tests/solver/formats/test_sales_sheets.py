"""Catalogues as a sales office lays them out: one price list, and rules that name options."""

import itertools

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

import solver
from app.cli.description import description_lines
from solver.formats import read
from tests.solver.formats.helpers import refusal, solutions
from tests.solver.formats.test_catalogues import names, noted, sheets, totals
from tests.solver.formats.workbooks import Styled, with_shared_strings, xlsx, zipped

RANGE = "Model,CPU,Ram\nA|B,i5|i7,8|16"
PRICES = "Category,Option,Price\nModel,A,100\nModel,B,200\nCPU,i5,0\nCPU,i7,50"
PRICED = {("A", "i5"): 100, ("A", "i7"): 150, ("B", "i7"): 250}


@pytest.mark.parametrize(
    "files",
    [
        {"p": PRICES, "m": "Model,CPU\nA,*\nB,i7"},
        {"p": PRICES, "m": "Model,i5,i7\nA,x,x\nB,,x"},
        {"p": PRICES, "forbidden": "Option A,Option B,Reason\ni5,B,too slow"},
        {"p": PRICES.replace("Category", "Option group"), "r": "Option,Requires\nB,i7"},
        {"p": "Group,Option,Price,Excludes\nModel,A,100,\n,B,200,i5\nCPU,i5,0,\n,i7,50,"},
        {
            "p": "Group,Item,Price\nModel\n,A,100\n,B,200\nCPU\n,i5,0\n,i7,50",
            "r": "If,Then\nB,i7",
        },
        {
            "p": "SKU,What,Kind,Price\n1,A,Model,100\n2,B,Model,200\n3,i5,CPU,0\n4,i7,CPU,50",
            "m": "Model,CPU\nA,*\nB,i7",
        },
    ],
)
def test_one_list_prices_the_options_of_several_variables(files):
    problem = sheets(**files)
    assert (names(problem), totals(problem)) == (["Model", "CPU"], PRICED)


def test_a_list_that_nothing_shows_to_be_of_options_is_a_table():
    alone = sheets(p=PRICES)
    assert (len(solutions(alone)), noted(alone, "'Option group'")) == (4, True)
    assert names(sheets(p=PRICES, q="Option,Box\nA,big"))[0] == "Category"
    bare = sheets(p="Option,Price\nA,1\nB,2\ni5,0\ni7,5", m=RANGE)
    assert noted(bare, "put a column 'Category' before it")
    assert noted(sheets(p=PRICES + "\nBag,yes,9", m=RANGE), "exactly one option of 'Bag'")


@pytest.mark.parametrize(
    ("name", "text", "ruled_out"),
    [
        ("forbidden", "Option A,Option B\nB,i5\n8,i7", ["B i5", "i7 8"]),
        ("forbidden", "No.,Option 1,Option 2,Option 3\n1,B,i5,8\n2,A,Ram: 16,", ["B i5 8", "A 16"]),
        ("forbidden", "Model,Option,Active\nB,i5|16,yes\nA,8,no", ["B i5", "B 16"]),
        ("forbidden", "Model,CPU,Ram\nB,i5,\n,i7,8", ["B i5", "i7 8"]),
        ("Incompatible", "Model,CPU\nB,i5", ["B i5"]),
        ("rules", "Model,Requires\nB,i7 and 16", ["B i5", "B 8"]),
        ("rules", "Option,Requires,Excludes\nB,i7,\n8,-,i7", ["B i5", "i7 8"]),
        ("rules", "Option,Requires\nB,i5|i7", []),
        ("rules", "Option,Requires,Active\nB,i7,no", []),
    ],
)
def test_rules_rule_out_what_they_name(name, text, ruled_out):
    every = itertools.product("AB", ("i5", "i7"), (8, 16))
    left = {p for p in every if not any({*r.split()} <= {*map(str, p)} for r in ruled_out)}
    assert solutions(sheets(m=RANGE, **{name: text})) == left


@pytest.mark.parametrize(
    ("name", "text", "place", "words"),
    [
        ("forbidden", "Option A,Option B\nB,i77", "row 2, column B", "no option"),
        ("forbidden", "Option A,Option B\nB,16", "row 2, column B", "of both"),
        ("forbidden", "Option A,Option B\nB,i5\nA,", "row 3, column B", "empty"),
        ("forbidden", "Model,CPU,Ram\nA,i5,8\n,i7,16", "row 3, column A", "empty"),
        ("rules", "Option,Requires\nB,i7 or 8", "row 2, column B", "a choice between"),
        ("rules", "Option,Requires\nB,i7\nB,i5", "row 3, column B", "No product has both"),
        ("rules", "Option,Requires\nB,A", "row 2, column B", "cannot require"),
        ("rules", "X,Y,Z\nB,requires,i7\nA,never,i5", "row 3, column B", "'never'"),
        ("rules", "If,Type,Then\nB,always,i7\nA,never,i5", "row 2, column B", "'always'"),
        ("rules", "X,Y,Z\nB,requires,i7\nA,,i5", "row 3, column B", "empty"),
        ("rules", "X,Y,Z,Only for\nB,requires,i7,8", "row 1, column D", "a condition"),
        ("grid", "Extra,A,B\nAwning,,70\nSolar,90,90", "row 2, column B", "grid of prices"),
    ],
)
def test_a_rule_in_doubt_is_refused_with_its_cell(name, text, place, words):
    error = refusal(zipped({"m.csv": RANGE, "d.csv": "Disk\n16|32", f"{name}.csv": text}))
    assert (error.location, words in error.detail) == (f"sheet '{name}', {place}", True)


@pytest.mark.parametrize(
    "rules",
    [
        *(
            f"{header}\nB,requires,i7\ni7,Not with,16 GB"
            for header in ("If,Rule,Then", "If,Type,Then", "Option,Rule,Option", "X,Note,Y")
        ),
        "Type,If,Then\nrequires,B,i7\nexcludes,i7,16 GB",
        "No.,X,Y,Z,Active\n1,B,i7,needs,yes\n2,i7,16 GB,excludes,yes\n3,A,i5,excludes,no",
    ],
)
def test_a_rule_is_read_from_its_verb_whatever_the_headers(rules):
    files = {"p.csv": PRICES + "\nRam,8 GB,0\nRam,16 GB,9", "r.csv": rules}
    assert totals(read(zipped(files))) == {
        ("A", "i5", "8 GB"): 100,
        ("A", "i5", "16 GB"): 109,
        ("A", "i7", "8 GB"): 150,
        ("B", "i7", "8 GB"): 250,
    }
    lines = list(description_lines(solver.describe(zipped(files)).to_dict()))
    assert {"    Model=B requires CPU=i7", "    CPU=i7 excludes Ram=16 GB"} <= set(lines)
    assert any(line.startswith("  r: rules on ") for line in lines)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("r", "X,Y,Z\nB,always,i7\ni5,never,A", "holds options of 'CPU' and 'Model'"),
        ("r", "If,Y,Then\nB,always,i7", "neither limits nor prices"),
        ("r", "If,Then,Type\nB,i7,R\nA,i7,X", "a rule is wrong if"),
        ("r", "Model,Rule,CPU\nB,requires,i7\nA,never,i5", "in place of 'never'"),
        ("r", "B,requires,i7\nA,excludes,i7", "its row is no rule"),
        ("s", "Name,Price\nAwning,70\nSolar,90", "exactly one option of 'Name'"),
        ("s", "Model,Extra,Price\n*,Awning,0\nB,Solar,90", "exactly one option of 'Extra'"),
        ("Add-ons", "Name,Price\nnone,0\nAwning,70\nSolar,90", "exactly one option of 'Name'"),
        ("s", "Extra,A,B\nAwning,70,80\nSolar,n/a,standard", "its amounts are in no total"),
        ("s", "Finish,Uplift\noak,0\nwalnut,120", "its amounts are in no total"),
        ("s", "Model,CPU,List price\nA,*,100\nB,*,200", "too high if one includes another"),
    ],
)
def test_a_sheet_that_may_be_misread_gets_a_warning(name, text, words):
    prices = {"m": "Model,Price\nA,100\nB,200", "c": "CPU,Price\ni5,0\ni7,50"}
    assert any(words in warning for warning in sheets(**prices, **{name: text}).warnings)


def test_a_sound_catalogue_has_no_warnings_and_shows_only_its_options():
    awning = "Model,Awning,Price\n*,no,0\nA,yes,70\nB,yes,80"
    data = zipped({"m.csv": "Model,Base price\nA,100\nB,200", "a.csv": awning, "_old.csv": "x"})
    for result in (solver.solve(data), priced := solver.configure(data)):
        assert (result.warnings, "Read as usual" in " ".join(result.notes)) == ([], True)
    assert (priced.totals["Price"].max, "Price (a)" in priced.domains) == (280, False)
    assert solver.describe(data).notes == []


def test_a_sheet_that_offers_exclusions_or_requirements_is_a_table():
    offered = sheets(m="Plan\nA|B", Exclusions="Plan,Exclusion\nA,flood\nB,fire")
    assert (len(solutions(offered)), "allowed combinations" in offered.notes[0]) == (2, True)
    assert names(sheets(m="Fuel,Requires\npetrol,oil\ndiesel,urea")) == ["Fuel", "Requires"]


@pytest.mark.parametrize(
    ("first", "second", "attributes"),
    [
        ("Base price (€)", "Surcharge (EUR)", ["Price"]),
        ("Model price", "CPU price", ["Price"]),
        ("Preis", "Aufpreis", ["Preis"]),
        ("Price", "Cost", ["Price", "Cost"]),
        ("Price (€)", "Surcharge ($)", ["Price", "Surcharge"]),
        ("Net price", "Gross price", ["Net price", "Gross price"]),
        ("Price", "Surcharge (total)", ["Price", "Surcharge"]),
    ],
)
def test_the_parts_of_a_selling_price_make_one_total(first, second, attributes):
    problem = sheets(a=f"Model,{first}\nA,100", b=f"CPU,{second}\ni7,50")
    assert [attribute.name for attribute in problem.attributes] == attributes
    is_one = len(attributes) == 1
    assert list(totals(problem).values()) == [150 if is_one else 100]
    assert noted(problem, "as one total" if is_one else "added up separately")


@pytest.mark.parametrize("header", ["Price", "Surcharge"])
@pytest.mark.parametrize(
    "base",
    [
        "Base price\n1500",
        "Price\n1500",
        "Price (total)\n1500",
        "Base price (€)\n1500",
        "Base price,Weight\n1500,20",
        "Product,Base price\nGreenhouse,1500",
    ],
)
def test_a_base_price_in_a_sheet_of_its_own_is_in_every_total(base, header):
    if "total" in base:
        header = "Price"  # The suffix keeps other names apart.
    data = zipped({"base.csv": base, "cpu.csv": f"Model,CPU,{header}\nA|B,i5,0\nB,i7,50"})
    result = solver.configure(data, assume={"Price": "<=1549"})
    assert (result.totals["Price"].min, result.domains["CPU"]) == (1500, ["i5"])
    assert (solver.configure(data).totals["Price"].max, result.warnings) == (1550, [])
    assert "links base" not in list(description_lines(solver.describe(data).to_dict()))[-1]


def test_a_lone_price_that_another_sheet_has_picks_its_rows_unless_it_is_called_base():
    models = "Model,Price\nA,100\nB,200"
    picked = sheets(models=models, wanted="Price\n200")
    assert (len(solutions(picked)), noted(picked, "links its sheets")) == (1, True)
    assert sorted(totals(sheets(models=models, base="Price\n200")).values()) == [300, 400]


def test_a_base_price_in_the_price_list_is_no_slip():
    prices = PRICES.replace("A,100", "A,0") + "\nBase,laptop,900"
    result = solver.configure(zipped({"p.csv": prices, "r.csv": "If,Then\nB,i7"}))
    assert (result.totals["Price"].min, result.warnings) == (900, [])


@pytest.mark.parametrize("base", ["Base price\n100\n200", "Model,Base price\nA,100|120\nB,200"])
def test_prices_that_are_in_no_total_get_a_warning(base):
    assert noted(sheets(base=base, cpu="CPU,Price\ni5,0\ni7,50"), "in no total")


def test_two_prices_in_one_sheet_stay_apart():
    problem = sheets(a="Model,Base price,Surcharge\nA,100,5", b="CPU,Surcharge\ni7,50")
    assert (len(problem.attributes), noted(problem, "added up separately")) == (2, True)


def test_slips_come_first_and_routine_readings_take_one_note():
    files = {"a": "Model,Price,Notes\nA,,new\nB,9,", "b": "CPU,Price,Notes\ni5,0,\ni7,5,"}
    slip, blank, routine = sheets(**files, c="Model,CPU\nA|B|C,*").notes[-3:]
    assert "'C'" in slip
    assert "blank 'Price' at sheet 'a', row 2, column B" in blank
    assert ("'Notes'" in routine, "'Price'" in routine) == (True, True)


def test_a_description_spares_price_sheets_and_ends_with_what_to_check():
    files = {"p.csv": PRICES, "m.csv": "Model,CPU\nA,*\nB,i5|i7"}
    found = solver.describe(zipped(files))
    assert (found.redundant_rules, found.notes) == (["m"], [])
    assert [(s.is_option_list, s.rows) for s in found.sheets] == [(False, 2), (True, 4)]
    found = solver.describe(zipped(files | {"x.csv": "Modell\nA|B"}))
    last = list(description_lines(found.to_dict()))[-1]
    assert last == "to check: 1 note; no column links x to another sheet"


@pytest.mark.parametrize("is_shared", [False, True])
def test_text_that_is_struck_out_in_runs_is_seen(is_shared):
    def run(text, is_struck):
        return TextBlock(InlineFont(strike=is_struck), text)

    old = CellRichText(run("o", True), run("ld", True))
    half = Styled(CellRichText("half ", run("new", False)), struck=True)
    data = xlsx(t=[["v"], [old], [half]])
    problem = read(with_shared_strings(data) if is_shared else data)
    assert solutions(problem) == {("half new",)}
    assert noted(problem, "Only part of the text at sheet 't', row 3, column A")
