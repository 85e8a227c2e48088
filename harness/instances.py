"""Seeded instances, as JSON."""

import networkx as nx
import numpy as np

FAR = 2147483647
COSTS = {
    "small": lambda rng, shape: rng.integers(1, 1001, shape),
    "large": lambda rng, shape: rng.integers(1, 100_001, shape),
    "fractional": lambda rng, shape: rng.uniform(-50, 100, shape),
    "ties": lambda rng, shape: rng.integers(0, 3, shape),
    "far": lambda rng, shape: np.where(rng.random(shape) < 0.3, FAR, rng.integers(0, 50, shape)),
    "huge": lambda rng, shape: np.where(rng.random(shape) < 0.2, 1e17, rng.uniform(0, 9, shape)),
}


def table(rng, shape, costs, forbidden=0.0):
    return np.where(rng.random(shape) < forbidden, None, COSTS[costs](rng, shape)).tolist()


def chain_edges(n, objects):
    return [(i, j) for i in range(objects) for j in range(i + 1, min(i + n + 1, objects))]


def grid_edges(rows, columns):
    return list(nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns)).edges)


def k_tree_edges(k, objects, seed):
    """Numbered so that the given order eliminates it without fill."""
    rng = np.random.default_rng(seed)
    cliques, edges = [list(range(k))], chain_edges(k, k)
    for new in range(k, objects):
        base = cliques[rng.integers(len(cliques))]
        edges += [(old, new) for old in base]
        cliques += [[*base[:i], *base[i + 1 :], new] for i in range(k)]
    return [(objects - 1 - tail, objects - 1 - head) for tail, head in edges]


def on_graph(edges, sites, seed, costs="small", forbidden=0.0, closed_sites=0.0):
    """Every edge has its own table and a random direction; `closed_sites` thins the domains."""
    rng = np.random.default_rng(seed)
    objects = max(map(max, edges)) + 1
    own = table(rng, (objects, sites), costs, closed_sites)
    for row in own:
        row[rng.integers(sites)] = 1
    return {
        "objects": objects,
        "sites": sites,
        "placement_costs": own,
        "edges": [
            dict(
                zip(("from", "to"), rng.permutation(ends).tolist(), strict=True),
                costs=table(rng, (sites, sites), costs, forbidden),
            )
            for ends in edges
        ],
    }


def with_distances(edges, sites, seed):
    """Sites uniform in a square; an edge costs 1 to 3 times the distance."""
    rng = np.random.default_rng(seed)
    objects, points = max(map(max, edges)) + 1, rng.uniform(0, 1000, (sites, 2))
    return {
        "objects": objects,
        "sites": sites,
        "placement_costs": rng.uniform(0, 8000, (objects, sites)).tolist(),
        "distances": np.linalg.norm(points[:, None] - points, axis=2).tolist(),
        "edges": [{"from": i, "to": j, "weight": rng.uniform(1, 3)} for i, j in edges],
    }


def shuffled(instance, seed):
    """The same problem with its objects numbered at random."""
    new = np.random.default_rng(seed).permutation(instance["objects"]).tolist()
    return instance | {
        "placement_costs": [instance["placement_costs"][old] for old in np.argsort(new)],
        "edges": [e | {"from": new[e["from"]], "to": new[e["to"]]} for e in instance["edges"]],
    }


def awkward(seed):
    """Small enough for brute force, with parallel and opposite edges, self-loops, isolated
    objects, asymmetric tables, zero and negative weights, and often no feasible placement."""
    rng = np.random.default_rng(seed)
    objects, sites = int(rng.integers(1, 8)), int(rng.integers(1, 5))
    costs, forbidden = list(COSTS)[seed % len(COSTS)], rng.choice([0, 0, 0.1, 0.35])
    weights = {"huge": [1, 2, 0.5, 0], "fractional": [1, -1.5, 0.3, 0]}.get(costs, [1, 1, 3, -1, 0])
    edges = []
    for tail, head in rng.integers(objects, size=(rng.integers(0, 3 * objects), 2)).tolist():
        edges.append({"from": tail, "to": head, "weight": float(rng.choice(weights))})
        if rng.random() < 0.6:
            edges[-1]["costs"] = table(rng, (sites, sites), costs, forbidden)
    return {
        "objects": objects,
        "sites": sites,
        "placement_costs": table(rng, (objects, sites), costs, forbidden / 2),
        "distances": table(rng, (sites, sites), costs, forbidden),
        "edges": edges,
    }


def services_with_hubs(objects, hubs, seed, sites=12):
    """Services that call one or two recent ones, in regions on three continents. Gateways are drawn
    to their users and call six services each, some databases must stay on one continent, and every
    service reports to each hub."""
    rng = np.random.default_rng(seed)
    continents = np.arange(sites) % 3
    points = 120 * np.array([[0, 0], [1, 0], [2, 0.5]])[continents] + rng.normal(0, 25, (sites, 2))
    distances = 1 + np.linalg.norm(points[:, None] - points, axis=2).round()
    own = (rng.uniform(300, 3500, (objects, 1)) * rng.uniform(1, 1.4, sites)).round()
    services, links = objects - hubs, {}
    for new in range(1, services):
        for old in rng.integers(max(new - 12, 0), new, rng.integers(1, 3)).tolist():
            links[old, new] = int(rng.integers(2, 16))
    for gateway in range(0, services, 10):
        own[gateway] += 80 * distances[rng.integers(sites)]
        for callee in rng.integers(gateway, min(gateway + 20, services), 6).tolist():
            if callee != gateway:
                links[gateway, callee] = int(rng.integers(1, 6))
    for database in range(5, services, 8):
        own[database, continents != rng.integers(3)] = np.inf
    for hub in range(services, objects):
        weight = float(rng.choice([0.1, 0.3, 1]))
        links |= {(service, hub): weight for service in range(services)}
    return {
        "objects": objects,
        "sites": sites,
        "placement_costs": np.where(own < np.inf, own, None).tolist(),
        "distances": distances.tolist(),
        "edges": [{"from": i, "to": j, "weight": weight} for (i, j), weight in links.items()],
    }
