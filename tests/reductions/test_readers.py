import warnings
from itertools import product

import networkx as nx
import pytest

import satseq
from satseq import InputError, InputWarning
from satseq.reductions.sources import as_source
from tests.support.commands import ROOT, run

CASES = ROOT / "tests" / "cases"
PATH = "hampath-spacing"
HCP = "TYPE : HCP\nDIMENSION : 3\nEDGE_DATA_SECTION\n1 2\n2 3\n-1\n"
GRAPHML = '<graphml><graph edgedefault="undirected"><node id="a"/><node id="b"/>{}</graph></graphml>'

pytestmark = pytest.mark.filterwarnings("error::satseq.InputWarning")


@pytest.fixture
def read(tmp_path):
    def source_of(text, reduction=None, **flags):
        (tmp_path / "source").write_text(text, encoding="utf-8")
        (source,) = satseq.load_sources(tmp_path / "source", reduction, **flags)
        return source

    return source_of


def shape(source):
    """The nodes in order, then the edges, as in "1 2 3: 12 23"."""
    edges = sorted("".join(sorted(map(str, edge))) for edge in source.to_dict()["edges"])
    return f"{' '.join(sorted(map(str, source.nodes)))}: {' '.join(edges)}"


def answers(name, **flags):
    verified = (satseq.verify_reduction(source) for source in satseq.load_sources(CASES / name, **flags))
    return [{each.sequencing_answer for each in found if each.agree} for found in verified]


def test_the_cases():
    assert answers("misread/counts_line_path.txt") == [{True}]
    with pytest.warns(InputWarning, match=r"star\.txt: line 1: .* --no-counts-line"):
        assert answers("misread/counts_line_star.txt") == [{False}]
    assert answers("misread/counts_line_star.txt", counts_line=True) == [{False}]
    assert answers("misread/counts_line_star.txt", counts_line=False) == [{True}]
    assert answers("misread/nested.graphml") == [{True}]
    assert answers("misread/two_graphs.graphml") == [{True}, {False}]
    assert answers("refused/braces.txt") == [{True}]
    assert answers("reading/two_edges.txt") == [{False}]
    assert answers("reading/fenced.json") == [{True}]
    with pytest.raises(InputError, match="line 12: it fixes edges"):
        answers("misread/fixed_edges.hcp")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 2\n2 3\n", "1 2 3: 12 23"),
        ("0 1\n1 2\n", "0 1 2: 01 12"),
        ("# a triangle\n3 3\n\n1 2 # first\n2 3\n1 3\n", "1 2 3: 12 13 23"),
        ("3 3\n0 1 7\n1 2 0.5\n0 2 9\n", "0 1 2: 01 02 12"),
        ("3 2\na b\nb c\n", "a b c: ab bc"),
        ("3 1\na b\n", "(isolated 1) a b: ab"),
        ("[(1, 2), (2, 3)]", "1 2 3: 12 23"),
        ("[[3, 2], [1, 2], [1, 3]]", "1 2 3: 12 13 23"),
        ("E = {{a, b}, {b, c}}", "a b c: ab bc"),
        ("(1, 2)\n(2, 3)\n", "1 2 3: 12 23"),
        ("1: 2 3\n2: 1\n3: 1\n4:\n", "1 2 3 4: 12 13"),
        ("1: 2, 3\n2: 1, 3\n", "1 2 3: 12 13 23"),
        ("4 3\n2 3 4\n1\n1\n1\n", "1 2 3 4: 12 13 14"),
        ("3 3\n2 3\n1 3\n1 2\n", "1 2 3: 12 13 23"),
        ("0 1 0\n1 0 1\n0 1 0\n", "0 1 2: 01 12"),
        ("3\n0 1 0\n1 0 0\n0 0 0\n", "0 1 2: 01"),
        ("A-B\nB-C\nD\n", "A B C D: AB BC"),
        ("A-B, B-C, C-D", "A B C D: AB BC CD"),
        ("A-B B-C\nC-D D-E\n", "A B C D E: AB BC CD DE"),
        ("(A-B), (C-D)", "A B C D: AB CD"),
        ("source,target\nA-B,C-D\n", "A-B C-D: A-BC-D"),
        ("```\nA B\nB C\n```\n", "A B C: AB BC"),
        ("[[0, 1, 0], [1, 0, 1], [0, 1, 0]]", "0 1 2: 01 12"),
        ("A: ['B']\nB: ['C']", "A B C: AB BC"),
        ('{"vertices": [1, 2, 3], "edges": [[1, 2]]}', "1 2 3: 12"),
        ('[{"source": 1, "target": 2}]', "1 2: 12"),
        ("1-2 2-3 3-4\n", "1 2 3 4: 12 23 34"),
        ("{1-2, 2-3, 1-3}", "1 2 3: 12 13 23"),
        ("1 - 2\n2 -- 3; 3 \u2013 4\n", "1 2 3 4: 12 23 34"),
        ("a <-> b # first\nb<->c\n", "a b c: ab bc"),
        ("Baden-Baden - Ulm\nUlm - Bad Ems\n", "Bad Ems Baden-Baden Ulm: Bad EmsUlm Baden-BadenUlm"),
        ("a-1 b-1\nb-1 c-1\n", "a-1 b-1 c-1: a-1b-1 b-1c-1"),
        ("a-1,b-1\nb-1,c-1\n", "a-1 b-1 c-1: a-1b-1 b-1c-1"),
        ("a b-c\nb-c d-e\nd-e f\n", "a b-c d-e f: ab-c b-cd-e d-ef"),
        ("-1 -2\n-2 -3\n", "-1 -2 -3: -1-2 -2-3"),
        (",A,B,C\nA,0,1,0\nB,1,0,1\nC,0,1,0\n", "A B C: AB BC"),
        ("node;C;B;A\nA;0;2,5;-\nB;1;-;2,5\nC;-;1;0\n", "A B C: AB BC"),
        ("  1 2 3\n1 0 1 0\n2 1 0 0\n3 0 0 0\n", "1 2 3: 12"),
        (",0,1,2\n0,0.0,1.0,0.0\n1,1.0,0.0,1.0\n2,0.0,1.0,0.0\n", "0 1 2: 01 12"),
        (",a,b,c\nA,0,1E+00,0\nB,1,0,0\nC,0,0,0\n", "A B C: AB"),
        ("A B C\n0 1 0\n1 0 1\n0 1 0\n", "A B C: AB BC"),
        ("A 0 1 0\nB 1 0 1\nC 0 1 0\n", "A B C: AB BC"),
        ("\tA\tB\nA\t0\t1\nB\t1\t0\n", "A B: AB"),
        ('{"A": ["B"], "B": ["A", "C"], "D": []}', "A B C D: AB BC"),
        ('{"1": [2, 3], "2": {"1": {}}}', "1 2 3: 12 13"),
        ('{"nodes": [1, 2, 3], "edges": [[1, 2]]}', "1 2 3: 12"),
        ('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}', "a b: ab"),
        ("1 2 {}\n2 3 {'weight': 2}\n", "1 2 3: 12 23"),
        ("# undirected\n1 2\n", "1 2: 12"),
        (HCP + "DISPLAY_DATA_SECTION\n1 0.5 2\nEOF\n", "1 2 3: 12 23"),
        (HCP + "FIXED_EDGES_SECTION\n-1\nEOF\n", "1 2 3: 12 23"),
        (HCP.replace("SECTION\n", "SECTION : "), "1 2 3: 12 23"),
    ],
)
def test_graphs_without_doubt(read, text, expected):
    assert shape(read(text)) == shape(read(text, PATH)) == expected


@pytest.mark.parametrize(
    ("text", "expected", "doubt"),
    [
        ("4 2\n1 2\n2 3\n", "1 2 3 4: 12 23", "read as the counts"),
        ("4 2\n0 1\n1 2\n", "0 1 2 3: 01 12", "read as the counts"),
        ("3 2\n1 2\n2 1\n2 3\n3 2\n", "1 2 3: 12 23", "read as the counts"),
        ("3\n2\n0 1\n1 2\n", "0 1 2: 01 12", "read as the counts"),
        ("3\n0 1\n1 2\n", "0 1 2: 01 12", "read as the counts"),
        (
            "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n",
            "1 2 3: 12",
            "read as the counts",
        ),
        ("3 9\n1 2\n2 3\n", "1 2 3 9: 12 23 39", "9 edges are announced, but 2 are listed"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "1 2 3 4: 13 24", "as in METIS"),
        ("von,nach\n1,2\n2,3\n", "1 2 3: 12 23", "line 1: 'von nach' is read as a heading"),
        ("x y\na b\nb c\n", "a b c x y: ab bc xy", "line 1: .* if it is a heading"),
        ("n-1,n-2", "n-1 n-2: n-1n-2", "as a name"),
        ("0-0,0-1\n0-1,1-1", "0-0 0-1 1-1: 0-00-1 0-11-1", "since some such words recur"),
        ("A -B\nB -C", "-B -C A B: -BA -CB", "line 1: '-B' is read as the name of one node"),
        ("1 2, 2 3", "1 2 2 3: 1 22 3", "'1 2' is read as the name"),
        ("A: B\nB C", "A: B C: A:B BC", "'A:' is read as the name"),
        ("A: B(2)", "A B(2): AB(2)", r"'B\(2\)' is read as the name"),
        ("edges\nA-B\nB-C", "A B C edges: AB BC", "'edges' is read as the name"),
        ("Edges: A-B, B-C", "B C Edges: A: BC BEdges: A", "'Edges: A' is read as the name"),
        ("A-B\nB C\nC D", "A-B B C D: BC CD", "'A-B' is read as the name"),
        ("Street plan\nA-B\nB-C", "A B C Street plan: AB BC", "line 1: 'Street plan' is read as an isolated"),
        ("1E+00,2\n2,1\n", "1 1E+00 2: 12 1E+002", "are read as two nodes|though most are numbers"),
        ("AB\nBC", "AB BC: ", "there is no edge"),
        ("[[1], [0, 2], [1]]", "0 1 2: 02", "could also list the neighbours"),
        ("1 2 3\n2 1 3\n3 1 2", "1 2 3: 12 13", "read as a weight"),
        ("3 1\n2\n1\n\n", "1 2 3: 13", "METIS with isolated nodes"),
        ("({1, 2, 3}, {(1, 2)})", "1 2: 12", "could also list the nodes"),
        ("1 2\n2 3\n0 0\n", "0 1 2 3: 12 23", "line 3: '0' has only a loop"),
        ("1 2\n2 3\nEOF\n", "1 2 3 EOF: 12 23", "line 3: 'EOF' is read as a node"),
        ("a b\nB c\n", "B a b c: Bc ab", "'b' and 'B' are read as two nodes"),
        ("1 2 3\n2 3\n", "1 2 3: 12 23", "read as a weight"),
        ("1 2 5\n2 3 0\n", "1 2 3: 12 23", "line 2: a pair of weight 0"),
        ("source,target\n1,2\n3,\n", "1 2 3: 12", "line 3: the edge lacks an end"),
        ("#N/A,1\n1,2\n", "1 2: 12", "spreadsheet error #N/A"),
        ("# Directed graph\n1 2\n", "1 2: 12", "calls its edges directed"),
        ("Source,Target,Type\n1,2,Directed\n", "1 2: 12", "calls its edges directed"),
        ("# Nodes: 3 Edges: 1\n1 2\n", "1 2: 12", "speaks of 3 nodes, but 2 occur"),
        (GRAPHML.format('<node id="g"><graph><node id="c"/></graph></node>'), "a b c g: ", "the group 'g'"),
    ],
)
def test_graphs_with_a_warning(read, text, expected, doubt):
    with pytest.warns(InputWarning, match=doubt):
        assert shape(read(text, PATH)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1->2\n2->3\n", "line 1: the graph is directed"),
        ("A->B, B->C", "line 1: the graph is directed"),
        ("Here:\n```\nA B\n```", "line 2: a code fence"),
        ('// a graph\n{"A":["B"]}', "holds JSON"),
        ("nodes: A B C\nedges: A-B B-C", "a heading or a node"),
        ('{"source": [1, 2], "target": [2, 3]}', "a heading or a node"),
        ('{"graph": {"A": ["B"]}}', "an object that holds lists"),
        ('{"n": 3, "edges": [[1, 2]]}', "n: this may give the nodes"),
        ("A: New York, Rome\nRome: A, B", "line 1: both spaces and another mark"),
        ("source,target\n", "holds no graph"),
        ("A-B\nB-C-D\n", "line 2: expected two nodes"),
        (",A,B,C\nA,0,1,0\nB,0,0,1\nC,0,1,0\n", "line 2: 'A' leads to 'B', but not back"),
        (",A,B,C\nA,,1,\nB,1,,1\nC,,1,\n", "line 2: expected 3 numbers after 'A', found 1"),
        (",A,B,C\nA,0,1,0\nB,1,0,?\nC,0,1,0\n", "line 3: expected 0 for no edge"),
        ('{"A": "B"}', "A: expected a list of neighbours"),
        ('{"A": [["B", 2]]}', "A: expected a node's name"),
        ('{"directed": true, "edges": [[1, 2]]}', "directed"),
        ('{"nodes": [1, 2], "edges": [[0, 1]]}', "not among the nodes"),
        ("graph G {\n a -- b\n}\n", "Graphviz"),
        ("0 1 0\n0 0 1\n0 0 0\n", "directed"),
        ("p edge 2 1\nn 1 s\ne 1 2\n", "line 2: it fixes an end"),
        (HCP.replace("HCP", "ATSP"), "directed"),
        (HCP + HCP, "line 8: DIMENSION is given twice"),
        (HCP + "EOF\n1 3\n", "line 8: these numbers stand under 'EOF'"),
        ("FIXED_EDGES :\n1 2\n-1\n" + HCP, "line 2: it fixes edges"),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 directed 1 ] ]", "directed"),
        ("graph [ node [ id 1 ] ] graph [ node [ id 1 ] ]", "more than one graph"),
        (GRAPHML.format('<edge source="a" target="b" directed="true"/>'), "directed"),
        (GRAPHML.format("<hyperedge/>"), "hyperedge"),
        (GRAPHML.format('<node id="g"><locator/></node>'), "another file"),
        (GRAPHML.format('<edge source="a"/>'), "lacks its target"),
    ],
)
def test_what_would_change_the_question_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, PATH)


def test_counts_that_are_promised_must_be_right(read):
    with pytest.raises(InputError, match="line 1: 3 nodes are announced, but others occur"):
        read("3 2\n0 1\n1 3\n", counts_line=True)


def test_dashed_edges_in_any_layout(read):
    for seed in range(40):
        graph = nx.gnm_random_graph(6, 1 + seed % 8, seed)
        for dash, separator, per_line in product(("-", " - ", "\u2013"), (", ", ";", "\t"), (1, 2, 3)):
            edges = [f"{u}{dash}{v}" for u, v in graph.edges]
            lines = [separator.join(edges[at : at + per_line]) for at in range(0, len(edges), per_line)]
            with warnings.catch_warnings(action="ignore"):
                found = read("\n".join(lines)).to_dict()["edges"]
            assert set(map(frozenset, found)) == set(map(frozenset, graph.edges)), lines


def test_any_graph_after_its_counts(read):
    for seed in range(40):
        graph, first = nx.gnp_random_graph(2 + seed % 7, 0.4, seed), seed % 2
        lines = [f"{len(graph)} {len(graph.edges)}", *(f"{u + first} {v + first}" for u, v in graph.edges)]
        with warnings.catch_warnings(action="ignore"):
            source = read("\n".join(lines))
        assert len(source.nodes) == len(graph) and nx.is_isomorphic(
            nx.Graph(list(source.edges)), nx.Graph(list(graph.edges))
        )


@pytest.mark.parametrize(
    "text", ["(4, 5, 6)", "A = {4 5 6}\n", "[4, 5, 6]", "{{4; 5; 6}}", "# b = 15\n{4,\n5,\n6}"]
)
def test_items_in_brackets(read, text):
    assert read(text).items == (4, 5, 6)


def test_graph6_and_graphml_equal_networkx(read):
    for nodes in (0, 1, 2, 5, 9, 62, 63, 70):
        graph = nx.gnp_random_graph(nodes, 0.4, seed=nodes)
        for text in (nx.to_graph6_bytes(graph).decode(), "\n".join(nx.generate_graphml(graph))):
            source = read(text)
            assert (len(source.nodes), source.edges) == (nodes, as_source(graph).edges)


def test_a_code_page(tmp_path):
    (tmp_path / "edges").write_bytes("Тверь Москва\nМосква Тула\n".encode("cp1251"))
    (tmp_path / "path").write_bytes("Тула Москва Тверь\n".encode("cp1251"))
    flags = (tmp_path / "edges", "--reduction", PATH, "--text-encoding", "cp1251")
    assert "Тула Москва Тверь" in run("verify-reduction", *flags, "--witness", tmp_path / "path").stdout
    run("reduce", *flags, "-o", tmp_path / "out.json")
    assert satseq.load(tmp_path / "out.json").options == ("Тверь~Тула",)
