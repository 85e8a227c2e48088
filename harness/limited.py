"""Small instances with all the limits mixed, and their answers by exact enumeration."""

from fractions import Fraction
from functools import cache
from itertools import product
from math import inf

import numpy as np

from harness.reference import terms_of


def mixed_limits(seed, size=None):
    """Zero demands, tenths that fit exactly, too little room, negative costs, sites alike."""
    random = np.random.default_rng(seed)
    objects, sites = int(random.integers(1, 7)), int(random.integers(1, 5))
    objects, sites = size or (objects, sites)
    unit, low = random.choice([1, 1, 0.37, 1e-11]), random.choice([0, 0, -9])
    alike = random.random() < 0.25

    def chance(probability):
        return random.random() < probability

    def costs(rows, forbidden=0.04):
        drawn = random.integers(low, 20, (rows, 1 if alike else sites)) * unit * np.ones(sites)
        return np.where(random.random(drawn.shape) < forbidden * (not alike), None, drawn).tolist()

    distances = 1 - np.eye(sites) if alike else random.integers(0, 9, (sites, sites))
    instance = {
        "objects": objects,
        "sites": sites,
        "placement_costs": costs(objects),
        "distances": (distances * unit).tolist(),
        "edges": [],
        "resources": [],
    }
    for _ in range(random.integers(0, 2 * objects + 1) * chance(0.85)):
        tail, head = random.integers(objects, size=2).tolist()
        edge = {"from": tail, "to": head, "weight": int(random.integers(low // 4, 4))}
        if not alike and chance(0.3):
            edge["costs"] = costs(sites)
        if chance(0.1):
            edge["max_distance"] = float(random.integers(3, 9) * unit)
        instance["edges"].append(edge)
    for _ in range(random.integers(0, 3)):
        instance["resources"].append(_resource(random, objects, sites, alike))
    if chance(0.2):
        instance["criterion"] = "max"
    elif chance(0.4):
        instance["opening_costs"] = (random.integers(0, 25, sites) * unit).tolist()
        if alike:
            instance["opening_costs"] = instance["opening_costs"][0]
    if chance(0.3):
        instance["max_open_sites"] = int(random.integers(1, sites + 1))
    return instance


def _resource(random, objects, sites, alike):
    if random.random() < 0.2:
        return {"capacities": -(-objects // sites)}
    divisor = random.choice([1, 10, 7])
    shape = (objects, sites) if not alike and random.random() < 0.4 else objects
    room = random.integers(1, 5 * objects // sites + 5, 1 if alike else sites) * np.ones(sites)
    resource = {
        "demands": (random.integers(0, 6, shape) / divisor).tolist(),
        "capacities": np.where(
            random.random(sites) < 0.1 * (not alike), None, room / divisor
        ).tolist(),
    }
    if random.random() < 0.3:
        resource["total"] = float(random.integers(2 * objects, 4 * objects + 1) / divisor)
    return resource


def objectives(instance):
    """Every feasible placement, with its objective and the sum of its terms."""
    terms, count, found = terms_of(instance), instance["sites"], {}
    opening = np.broadcast_to(instance.get("opening_costs", 0), count)
    for sites in product(range(count), repeat=instance["objects"]):
        paid = [costs[tuple(sites[k] for k in members)] for members, costs in terms]
        if max(paid) < inf and _is_within_limits(instance, sites):
            total = sum(paid) + sum(opening[site] for site in set(sites))
            found[sites] = (max(paid) if instance.get("criterion") == "max" else total, total)
    return found


def _is_within_limits(instance, sites):
    if len(set(sites)) > instance.get("max_open_sites", inf):
        return False
    for edge in instance["edges"]:
        distance = instance["distances"][sites[edge["from"]]][sites[edge["to"]]]
        if distance > edge.get("max_distance", inf):
            return False
    for resource in instance["resources"]:
        demands, capacities = resource.get("demands", [1] * len(sites)), resource["capacities"]
        loads = [0] * instance["sites"]
        for demand, site in zip(demands, sites, strict=True):
            loads[site] += _meant(demand[site] if isinstance(demand, list) else demand)
        limits = capacities if isinstance(capacities, list) else [capacities] * len(loads)
        pairs = zip([*loads, sum(loads)], [*limits, resource.get("total")], strict=True)
        if any(limit is not None and load > _meant(limit) for load, limit in pairs):
            return False
    return True


@cache
def _meant(number):
    """In seventieths, so that tenths and sevenths add exactly."""
    return round(Fraction(number) * 70)
