"""What can be said of an instance without solving it."""

from weber.problem import Id
from weber.result import Answer


class Estimate(Answer):
    """What a solve is expected to take."""

    operations: float
    """Relaxations (one addition and one minimum each), recomputation included."""
    memory_bytes: int
    """The most memory it needs beside the instance itself. If it does not fit, the least."""
    seconds: float
    """An optimistic running time on two current cores: expect a few times as much."""
    fits: bool
    """Whether it stays within the memory limit."""


class Chain(Answer):
    """The properties of an n-sequentially connected chain."""

    n: int
    """Each object is joined to the next n."""
    order: list[Id]
    """The objects from one end to the other."""
    ends: list[Id]
    """The first and the last object."""
    max_clique: int
    """The size of the largest clique."""
    max_cliques: int
    """How many cliques have that size."""
    connectivity: int
    """The vertex connectivity."""
    chromatic_number: int
    """The fewest colours that tell all neighbours apart."""
    cyclomatic_number: int
    """The number of independent cycles."""


class Analysis(Answer):
    """An instance's size, its structure and the work it asks of the dynamic programme."""

    objects: int
    """The number of objects."""
    sites: int
    """The number of sites."""
    edges: int
    """The number of edges, those of `chain_weights` included."""
    components: int
    """The number of connected components."""
    width: int
    """The width of the best elimination order found: an upper bound on the treewidth."""
    bandwidth: int
    """The bandwidth of the best numbering found: an upper bound."""
    estimate: Estimate
    """What the plain dynamic programme would take, with no site removed first."""
    chain: Chain | None
    """Null unless the graph is an n-sequentially connected chain under some numbering."""
