"""Files as spreadsheets really save them give the clean file's instance."""

import gzip

import pytest

import weber


def test_each_format_gives_the_instance(tables, saved, same):
    assert same(saved(tables)) == {}


def test_a_folder_and_a_gzipped_workbook(tables, save, same, tmp_path):
    for name, content in (
        save.files(tables) | {".DS_Store": b"\0", "~$Costs.csv": b"\xff"}
    ).items():
        (tmp_path / name).write_bytes(content)
    assert same(tmp_path) == same(gzip.compress(save.xlsx(tables))) == {}


def test_titles_margins_empty_rows_and_spaces(tables, saved, same):
    def untidy(name, rows):
        padded = [["", *(f" {c}\xa0" if isinstance(c, str) else c for c in row)] for row in rows]
        return [
            [name],
            ["Edition of 2027, draft"],
            [],
            padded[0],
            [],
            padded[1],
            ["", " "],
            *padded[2:],
        ]

    assert same(saved({name: untidy(name, rows) for name, rows in tables.items()})) == {}


def test_ids_that_look_the_same_are_the_same(save, same):
    tables = {"sites": [["id"], ["Le\xa0Lie\u0300ge"]], "costs": [["", "Le Liège"], ["a", 1]]}
    instance = {"objects": ["a"], "sites": ["Le Liège"], "placement_costs": [[1]]}
    assert same(save.csv(tables), instance) == {}


def test_numbers_stored_as_text(tables, saved, same):
    texts = {name: [list(map(str, row)) for row in rows] for name, rows in tables.items()}
    assert same(saved(texts)) == {}


def test_formulas_give_their_saved_values(tables, saved, same):
    tables["Costs"][2] = [('="mi"&"ll"', "mill"), ("=2841/2", 1420.5), ("=3*500", 1500)]
    assert same(saved(tables)) == {}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("separator", ",;\t")
def test_encodings_and_separators(tables, save, same, encoding, separator):
    assert same(save.csv(tables, separator=separator, encoding=encoding)) == {}


@pytest.mark.parametrize(
    ("separator", "thousands", "decimal"),
    [
        (";", "", ","),
        (";", ".", ","),
        (";", "\u202f", ","),
        (";", "’", "."),
        (",", ",", "."),
        (",", ".", ","),
    ],
)
def test_decimal_commas_and_thousands_separators(tables, save, same, separator, thousands, decimal):
    def number(value):
        return f"{value:,}".translate({ord(","): thousands, ord("."): decimal})

    assert same(save.csv(tables, separator=separator, number=number)) == {}


@pytest.mark.parametrize(
    ("text", "number"),
    [("€ 1.234,50", 1234.5), ("-$1,234,000", -1234000), ("−2,5", -2.5), ("1,5E+03", 1500),
     ("0,125", 0.125), ("12,34,567", 1234567), (".5", 0.5), ("1.234", 1.234),
     ("1234,567", 1234.567), ("(2.5)", -2.5), ("2.5-", -2.5), ("５．５", 5.5)],
)  # fmt: skip
def test_a_number_that_can_mean_only_one_thing(save, text, number):
    problem = weber.load(save.xlsx({"costs": [["", "a"], ["x", text]]}))
    assert problem.placement_costs.tolist() == [number]


def test_a_zip_made_on_a_mac_of_files_exported_sheet_by_sheet(tables, save, same):
    tables["allowed sites"] = tables.pop("allowed-sites")
    files = {f"plan/plan 2027 - {name}": content for name, content in save.files(tables).items()}
    litter = {f"__MACOSX/plan/._{name[5:]}": b"\0\5\x16\7" for name in files}
    assert same(save.zip({"plan/": b"", "plan/.DS_Store": b"\0"} | litter | files)) == {}


def test_a_declared_separator_and_lines_that_end_in_a_carriage_return(save, same):
    instance = {"objects": ["a,b;c"], "sites": ["x"], "placement_costs": [[2]]}
    assert same(save.zip({"costs.csv": "sep=:\r:x\ra,b;c:2\r"}), instance) == {}


def test_a_planner_s_workbook(corpus):
    problem = weber.load(corpus / "intake" / "planner.xlsx")
    result = weber.solve(problem)
    assert (round(result.objective, 2), round(result.fixed_point_cost)) == (
        12_426_127.04,
        4_067_437,
    )
    assert [warning.pointer for warning in result.warnings] == ["Costs!B6", "Notes!A1"]
