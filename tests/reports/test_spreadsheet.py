import csv
from io import StringIO

from weber.reports import to_csv


def rows(data):
    return list(csv.reader(StringIO(data.decode("utf-8-sig"), newline="")))


def test_rows_add_up_to_the_objective_and_open_in_a_spreadsheet(placed, line):
    problem, result = placed(line, [0, 1, 0])
    assert result.objective == 1005 + 28.5 + 6
    assert to_csv(problem, result).decode() == (
        "\ufeffobject,site,placement_cost,edge_cost,total_cost\r\n"
        '"fill","Lyon",1000.0,5.0,1005.0\r\n'
        '"東京","Łódź",20.5,8.0,28.5\r\n'
        '7,"Lyon",3.0,3.0,6.0\r\n'
    )


def test_ids_are_never_formulas(placed):
    formulas = ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t1"]
    harmless = ['a,"b"\nc', "a=b", -4]
    instance = {"objects": [*formulas, *harmless, "\x1b[2J"], "sites": ["=HYPERLINK()"]}
    _, *table = rows(to_csv(*placed(instance, [0] * 10)))
    guarded = [f"'{formula}" for formula in formulas]
    assert [row[0] for row in table] == [*guarded, *map(str, harmless), r"\x1b[2J"]
    assert {row[1] for row in table} == {"'=HYPERLINK()"}


def test_sensitivity_adds_two_columns(placed):
    moves = [
        {"object": 0, "site": "=b", "extra_cost": 2},
        {"object": 1, "site": None, "extra_cost": None},
    ]
    data = to_csv(*placed({"objects": 2, "sites": ["a", "=b"]}, [0, 0], sensitivity=moves))
    assert [row[5:] for row in rows(data)] == [
        ["best_other_site", "extra_cost"],
        ["'=b", "2.0"],
        ["", ""],
    ]


def test_without_a_placement_there_is_only_the_header(infeasible):
    assert len(rows(to_csv(*infeasible))) == 1
