"""What `.wcsp` and `.uai` share: variables with domains, and functions of up to two of them."""

from array import array
from math import fsum

import numpy as np

from weber.common.arrays import Floats, Ints, ragged_range, starts_of
from weber.formats.checks import check_cost_entries, check_size
from weber.formats.tokens import Tokens
from weber.limits import Limits
from weber.problem import Problem

ABSENT = -1  # stands for the variables that a scope of fewer than two lacks


class Functions:
    """Reads domains and scopes as a file declares them, and makes a Problem of their tables."""

    def __init__(self, tokens: Tokens, variables: int, limits: Limits) -> None:
        self._tokens = tokens
        self._limits = limits
        check_size(variables, limits.objects, "objects (variables)")
        self._sizes = [self._read_domain(variable) for variable in range(variables)]
        self._sites = max(self._sizes)
        check_size(self._sites, limits.sites, "sites (values of one variable)")
        check_cost_entries(variables * self._sites, limits)
        self._sizes.append(1)  # the size at ABSENT
        self._scopes = array("q")

    def check_function_count(self, count: int) -> None:
        most = self._limits.edges + self._limits.objects + 1  # one for each, and a constant
        check_size(count, most, "functions")

    def read_scope(self, arity: int) -> tuple[int, int]:
        """Add a function on the variables that follow. Returns its table's rows and columns."""
        if arity > 2:
            raise self._tokens.fault(
                f"function {len(self._scopes) // 2 + 1} has {arity} variables; functions of three "
                "or more variables are outside the Weber problem, whose costs join at most two"
            )
        first = self._read_variable() if arity > 0 else ABSENT
        second = self._read_variable() if arity > 1 else ABSENT
        if first == second != ABSENT:
            raise self._tokens.fault(f"variable {first} is twice in one scope")
        self._scopes.extend((first, second))
        return self._sizes[first], self._sizes[second]

    def check_sizes(self, table_of: Ints) -> None:
        """Check the limits, given the number of each function's table."""
        scopes, shapes = self.scopes()
        binary = scopes[:, 1] != ABSENT
        check_size(int(binary.sum()), self._limits.edges, "edges (functions of two variables)")
        _, first_users = np.unique(table_of[binary], return_index=True)
        table_entries = int(shapes[binary][first_users].prod(axis=1).sum())
        # Functions of one variable are added up, and need room until they are.
        placement_entries = max((len(self._sizes) - 1) * self._sites, int(shapes[~binary, 0].sum()))
        check_cost_entries(placement_entries + table_entries, self._limits)

    def scopes(self) -> tuple[Ints, Ints]:
        """Each function's two variables, and their domain sizes."""
        scopes = np.array(self._scopes, np.int64).reshape(-1, 2)
        return scopes, np.array(self._sizes)[scopes]

    def problem(self, table_of: Ints, table_start: Ints, costs: Floats) -> Problem:
        """Function f has the costs from `table_start[table_of[f]]` on, row by row."""
        scopes, shapes = self.scopes()
        arity = (scopes != ABSENT).sum(axis=1)
        starts = table_start[table_of]
        unary, binary = arity == 1, arity == 2

        domain_start = starts_of(np.array(self._sizes[:-1]))
        placement_costs = np.zeros(domain_start[-1])
        choices = ragged_range(domain_start[scopes[unary, 0]], shapes[unary, 0])
        np.add.at(placement_costs, choices, costs[ragged_range(starts[unary], shapes[unary, 0])])

        kept, first_users, edge_tables = np.unique(
            table_of[binary], return_index=True, return_inverse=True
        )
        table_sizes = np.diff(table_start)
        is_kept = np.isin(np.arange(len(table_sizes)), kept)
        return Problem(
            object_ids=range(len(domain_start) - 1),
            site_ids=range(self._sites),
            domain_start=domain_start,
            placement_costs=placement_costs,
            edges=scopes[binary],
            edge_weights=np.ones(len(edge_tables)),
            edge_tables=edge_tables,
            table_start=starts_of(table_sizes[kept]),
            table_columns=shapes[binary, 1][first_users],
            table_costs=costs[np.repeat(is_kept, table_sizes)],
            constant=fsum(costs[starts[arity == 0]]),
        )

    def _read_domain(self, variable: int) -> int:
        size = self._tokens.integer("a domain size")
        if size < 0:
            message = f"variable {variable} is an interval variable (a negative domain size)"
            raise self._tokens.fault(f"{message}, which is not supported")
        if size == 0:
            raise self._tokens.fault(f"variable {variable} has an empty domain")
        return size

    def _read_variable(self) -> int:
        variable, last = self._tokens.integer("a variable"), len(self._sizes) - 2
        if not 0 <= variable <= last:
            raise self._tokens.fault(f"variable {variable} is out of the range 0 to {last}")
        return variable
