from itertools import combinations
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from weber.reports import to_svg
from weber.reports.picture.label_space import Box, LabelSpace
from weber.reports.picture.projection import project

pytestmark = pytest.mark.filterwarnings("error")
both_kinds = pytest.mark.parametrize("located", [True, False], ids=["map", "lanes"])


def chain(objects, site_names, located):
    points = np.random.default_rng(0).random((len(site_names), 2))
    if located:
        sites = [{"id": s, "x": x, "y": y} for s, (x, y) in zip(site_names, points, strict=True)]
        return {"objects": objects, "sites": sites, "chain_weights": [1]}
    distances = np.abs(points[:, :1] - points[:, 0])
    return {"objects": objects, "sites": site_names, "distances": distances, "chain_weights": [1]}


def texts(svg):
    return [element.text for element in fromstring(svg).findall(".//{*}text")]


@both_kinds
def test_a_small_picture_names_every_object_and_site_once(placed, located):
    objects, sites = ["blend", "fill", "cap", "pack", "船"], ["Lyon", "Łódź", "Porto"]
    written = texts(to_svg(*placed(chain(objects, sites, located), [0, 0, 1, 1, 1])))
    assert [written.count(name) for name in objects + sites] == [1] * 8


@both_kinds
def test_a_costlier_link_is_thicker(placed, located):
    instance = chain(3, ["a", "b", "c"], located) | {"distances": [[0, 1, 0], [0, 0, 9], [0] * 3]}
    links = fromstring(to_svg(*placed(instance, [0, 1, 2]))).findall(".//{*}path[{*}title]")
    widths = {link[0].text[-1]: float(link.get("stroke-width")) for link in links}
    assert widths["9"] > 2 * widths["1"]


@both_kinds
def test_ids_stay_text(placed, located):
    instance = chain(["<script>&", "\0\x1b\uffff"], ['"/><a>', "x" * 9999], located)
    svg = to_svg(*placed(instance | {"name": "</title>]]>"}, [0, 1]))
    assert {"<script>&", r"\x00\x1b\uffff", '"/><a>', "</title>]]>"} <= set(texts(svg))
    assert len(svg) < 9999


@both_kinds
@pytest.mark.parametrize(("objects", "sites"), [(1, 1), (500, 1), (500, 80), (30_000, 1200)])
def test_the_size_is_bounded(placed, located, objects, sites):
    positions = np.random.default_rng(0).integers(0, sites, objects)
    svg = to_svg(*placed(chain(objects, list(range(sites)), located), positions))
    assert len(svg) < 200_000
    assert int(fromstring(svg).get("height")) < 1300


@pytest.mark.parametrize(
    "points",
    [
        [{"x": 5, "y": 5}, {"x": 5, "y": 5}],
        [{"x": -1.7e308, "y": 0}, {"x": 1.7e308, "y": 1e-320}],
        [{"x": 1e308, "y": 0}, {"x": 1e308, "y": 0}],
        [{"x": 0, "y": 0}, {"x": 0, "y": 1e-320}],
        [{"lat": 90, "lon": 180}, {"lat": 90, "lon": -180}],
    ],
)
def test_degenerate_coordinates_still_give_a_map(placed, points):
    sites = [point | {"id": name} for name, point in zip("ab", points, strict=True)]
    svg = to_svg(*placed({"objects": 2, "sites": sites}, [0, 1]))
    assert {"a", "b"} <= set(texts(svg))
    assert "nan" not in svg


def test_a_map_across_the_date_line_keeps_neighbours_together():
    tokyo, honolulu, seattle = project(
        np.array([[140, 36], [-158, 21], [-122, 48]]), True, 0
    ).points
    assert tokyo[0] < honolulu[0] < seattle[0]
    assert seattle[1] < tokyo[1] < honolulu[1]


def test_labels_never_overlap():
    space = LabelSpace(Box(0, 0, 300, 200), np.empty((0, 2, 2)))
    points = np.random.default_rng(0).random((60, 2)) * (300, 200)
    boxes = [box for point in points if (box := space.claim(point, 5, 60, 14))]
    assert 15 < len(boxes) < 60
    for a, b in combinations(boxes, 2):
        assert a.right <= b.left or b.right <= a.left or a.bottom <= b.top or b.bottom <= a.top


def test_without_a_placement_the_picture_gives_the_verdict(infeasible):
    assert "In conflict: pack" in texts(to_svg(*infeasible))
