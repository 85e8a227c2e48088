"""Answers as plain text, which holds no escape sequence whatever the ids are."""

from collections.abc import Sequence

from rich.cells import cell_len

from weber.analysis import Analysis, Chain
from weber.common.text import counted
from weber.evaluation import MAX_VIOLATIONS, Evaluation
from weber.problem import Problem
from weber.reports.breakdown import break_down
from weber.reports.wording import amounts, cost_in_parts, label, verdict
from weber.result import Alternative, Placement, Result, Sensitivity

MAX_ROWS = 100
MOVES_SHOWN = 3
LINE_LENGTH = 200


def describe_result(problem: Problem, result: Result) -> str:
    lines = [label(problem.name, LINE_LENGTH)] if problem.name else []
    lines += [*verdict(result), f"Method {result.method}, {_duration(result.seconds)}"]
    if result.placement is not None:
        lines += ["", *_placement_table(problem, result.placement, result.sensitivity)]
    if result.alternatives:
        lines += ["", *_alternatives_table(result.alternatives)]
    return "\n".join(lines)


def describe_analysis(analysis: Analysis) -> str:
    estimate = analysis.estimate
    rows = [
        ["objects", f"{analysis.objects:,}"],
        ["sites", f"{analysis.sites:,}"],
        ["edges", f"{analysis.edges:,}"],
        ["components", f"{analysis.components:,}"],
        ["width", f"at most {analysis.width:,}"],
        ["bandwidth", f"at most {analysis.bandwidth:,}"],
        *_chain_rows(analysis.chain),
        ["plain DP", "fits in memory" if estimate.fits else "does not fit in memory"],
        ["  operations", f"{estimate.operations:.3g}"],
        ["  memory", _size(estimate.memory_bytes)],
        ["  time", f"about {_duration(max(estimate.seconds, 1e-3))}"],
    ]
    return "\n".join(_table(rows, "<<"))


def describe_evaluation(evaluation: Evaluation) -> str:
    if evaluation.objective is not None and evaluation.costs is not None:
        return f"Feasible, cost {cost_in_parts(evaluation.objective, evaluation.costs)}"
    violations = evaluation.violations
    at_least = "at least " if len(violations) == MAX_VIOLATIONS else ""
    lines = [f"Not feasible: {at_least}{counted(len(violations), 'violation')}"]
    lines += [f"  {label(violation.message, LINE_LENGTH)}" for violation in violations[:MAX_ROWS]]
    return "\n".join(lines + _rest(len(violations), "--json"))


def _placement_table(
    problem: Problem, placement: Placement, sensitivity: list[Sensitivity] | None
) -> list[str]:
    parts = break_down(problem, placement)
    columns = {
        "object": [label(choice["object"]) for choice in placement[:MAX_ROWS]],
        "site": [label(choice["site"]) for choice in placement[:MAX_ROWS]],
        "placement": amounts(parts.placement_costs[:MAX_ROWS].tolist()),
        "edge share": amounts(parts.edge_shares[:MAX_ROWS].tolist()),
    }
    if sensitivity is not None:
        moves = sensitivity[:MAX_ROWS]
        extras = iter(amounts([move.extra_cost for move in moves if move.extra_cost is not None]))
        columns["best other site"] = ["–" if m.site is None else label(m.site) for m in moves]
        columns["extra cost"] = ["–" if m.extra_cost is None else next(extras) for m in moves]
    return _headed_table(columns, "<<>><>") + _rest(len(placement), "--csv or --json")


def _alternatives_table(alternatives: list[Alternative]) -> list[str]:
    best = alternatives[0]
    columns = {
        "rank": [str(rank + 1) for rank in range(len(alternatives))],
        "cost": amounts([other.objective for other in alternatives]),
        "extra": amounts([other.objective - best.objective for other in alternatives]),
        "differs from the best in": [_moves(best, other) for other in alternatives],
    }
    return _headed_table(columns, ">>><")


def _moves(best: Alternative, other: Alternative) -> str:
    moves = [new for old, new in zip(best.placement, other.placement, strict=True) if new != old]
    told = [f"{label(move['object'])} → {label(move['site'])}" for move in moves[:MOVES_SHOWN]]
    if len(moves) > MOVES_SHOWN:
        told.append(f"{len(moves) - MOVES_SHOWN:,} more")
    return ", ".join(told)


def _chain_rows(chain: Chain | None) -> list[list[str]]:
    if chain is None:
        return [["chain", "no"]]
    return [
        ["chain", f"{chain.n}-sequentially connected"],
        ["  ends", " and ".join(map(label, chain.ends))],
        ["  largest clique", f"{chain.max_clique:,} ({chain.max_cliques:,} of that size)"],
        ["  connectivity", f"{chain.connectivity:,}"],
        ["  chromatic number", f"{chain.chromatic_number:,}"],
        ["  cyclomatic number", f"{chain.cyclomatic_number:,}"],
    ]


def _headed_table(columns: dict[str, list[str]], alignments: str) -> list[str]:
    return _table([list(columns), *zip(*columns.values(), strict=True)], alignments)


def _table(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """Columns that line up in any script; `alignments` has a < or a > for each."""
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]

    def padded(cell: str, width: int, alignment: str) -> str:
        padding = " " * (width - cell_len(cell))
        return cell + padding if alignment == "<" else padding + cell

    return ["  ".join(map(padded, row, widths, alignments)).rstrip() for row in rows]


def _rest(rows: int, option: str) -> list[str]:
    return [f"… and {rows - MAX_ROWS:,} more; {option} gives them all"] if rows > MAX_ROWS else []


def _duration(seconds: float) -> str:
    units = (("years", 365 * 86_400), ("days", 86_400), ("h", 3600), ("min", 60), ("s", 1))
    unit, length = next((pair for pair in units if seconds >= pair[1]), ("ms", 1e-3))
    return f"{float(f'{seconds / length:.3g}'):g} {unit}"


def _size(count: int) -> str:
    power = (max(count, 1).bit_length() - 1) // 10
    units = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")
    return f"{count / 1024**power:.4g} {units[power]}" if power < len(units) else "over 1,000 PiB"
