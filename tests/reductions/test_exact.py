import random
from functools import cache
from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given, strategies

import satseq
from satseq.reductions import exact
from satseq.reductions.exact import covers, paths, triples
from satseq.reductions.sources import as_source
from satseq.runtime.clock import Clock


def has_path(source):
    @cache
    def goes_on(end, left):
        joined = (node for node in left if end is None or (min(end, node), max(end, node)) in source.edges)
        return not left or any(goes_on(node, left - {node}) for node in joined)

    return goes_on(None, frozenset(range(len(source.nodes))))


def has_partition(items, bound):
    return not items or any(
        has_partition([item for at, item in enumerate(items) if at not in (0, *pair)], bound)
        for pair in combinations(range(1, len(items)), 2)
        if items[0] + items[pair[0]] + items[pair[1]] == bound
    )


def verdict(source, answer):
    assert not answer[0] or source.fault(answer[1]) is None
    return answer[0]


@pytest.fixture(scope="module")
def small():
    sources = [*satseq.all_graphs(6), *satseq.random_graphs(150, 11, seed=3)][1:]
    return [(source, has_path(source)) for source in sources]


def test_backtracking_equals_brute_force(small):
    assert all(verdict(source, exact.answer(source, Clock())) is expected for source, expected in small)


def test_obstacles_and_rotations_are_never_wrong(small, monkeypatch):
    monkeypatch.setattr(paths, "_SMALL", 0)
    found = {(verdict(source, paths.quick(source, Clock())), expected) for source, expected in small}
    assert (
        {(True, True), (False, False)} <= found <= {(True, True), (False, False), (None, True), (None, False)}
    )


@pytest.mark.parametrize("head_start", [1e9, -1e9, 0], ids=["sat", "program", "in turns"])
def test_cycle_covers_equal_brute_force(small, monkeypatch, head_start):
    monkeypatch.setattr(covers, "_HEAD_START", head_start)
    for source, expected in small[:: 1 if head_start > 0 else 3]:
        assert verdict(source, paths.thorough(source)) is expected


def cliques_on_hubs(cliques, hubs):
    graph = nx.disjoint_union_all([nx.complete_graph(12)] * cliques)
    graph.add_edges_from(
        (f"hub {hub}", 12 * clique + hub) for hub in range(hubs) for clique in range(cliques)
    )
    return graph


@pytest.mark.parametrize(
    ("graph", "expected"),
    [
        (nx.random_regular_graph(3, 400, seed=1), True),
        (nx.hexagonal_lattice_graph(12, 12), True),
        (cliques_on_hubs(9, 8), True),
        (cliques_on_hubs(10, 8), False),
        (nx.complete_bipartite_graph(40, 42), False),
        (nx.Graph([*nx.grid_2d_graph(12, 12).edges, ("in", (0, 0)), ("out", (5, 5))]), False),
    ],
)
def test_large_graphs(graph, expected):
    source = as_source(graph)
    assert verdict(source, exact.answer(source, Clock())) is expected


def test_public_graphs(data):
    yes = ["alb1000.hcp", "myciel5.col", *(f"fhcp{number}.col" for number in (1, 2, 5, 10, 20, 50))]
    for name in (*yes, "huck.col", "karate.gml"):
        (source,) = satseq.load_sources(data / "graphs" / name)
        assert verdict(source, exact.answer(source, Clock())) is (name in yes)


@given(strategies.lists(strategies.integers(0, 9), min_size=9, max_size=9))
def test_partitions_equal_brute_force(items):
    items[0] += -sum(items) % 3
    source, expected = as_source(items), has_partition(items, sum(items) // 3)
    assert verdict(source, triples.quick(source, Clock())) is expected
    assert verdict(source, triples.thorough(source)) is expected


def test_many_items():
    chance = random.Random(0)
    pairs = [(3 * chance.randint(90, 110), 3 * chance.randint(90, 110)) for _ in range(30)]
    items = [item for pair in pairs for item in (*pair, 900 - sum(pair))]
    assert verdict(as_source(items), exact.answer(as_source(items), Clock())) is True
    # Modulo 3, the three changed items are 1, 1 and 1, so they must share a triple, which is too heavy.
    items[0], items[3], items[6], items[9] = items[0] + 301, items[3] + 1, items[6] + 1, items[9] - 3
    items[12::3] = [item - 12 * (at < 25) for at, item in enumerate(items[12::3])]
    source = as_source(items)
    assert source.bound == 900 and items[0] + items[3] + items[6] > 900
    assert exact.answer(source, Clock())[0] is False


def test_no_time_is_undecided():
    assert exact.answer(as_source(nx.petersen_graph()), Clock(0)) == (None, None)
