"""Answers on the public benchmark files. These run when SATSEQ_DATA names their folder."""

import pytest

import satseq


@pytest.mark.parametrize("name", ["16-81", "pb_200_01", "19-71", "pb_400_01", "pb_200_03"])
def test_hard_csplib(data, name):
    rows = (line.split("\t") for line in (data / "csplib/expected.tsv").read_text().splitlines())
    status = next(row[1] for row in rows if row[0] == f"hard/{name}.txt")
    instance = satseq.load(data / f"csplib/hard/{name}.txt")
    result = satseq.solve(instance, certificate=True)
    assert result.status == status
    assert status == "feasible" or "weighs" in satseq.check_certificate(instance, result.certificate)


def test_a_published_optimum_is_proved(data):
    result = satseq.optimize(satseq.load(data / "csplib/hard/6-76.txt"))
    assert (result.status, result.cost) == ("optimal", 6)


def test_dispatch_beats_the_papers_rule(data):
    for folder, share in (("hard", 0.75), ("easy", 1)):
        instances = [satseq.load(path) for path in (data / "csplib" / folder).iterdir()]
        ours, papers = (
            sum(satseq.dispatch(each, strategy=name).cost for each in instances)
            for name in ("lookahead", "paper")
        )
        assert ours <= share * papers


@pytest.mark.parametrize(
    ("day", "costs"), [("064_38_2_EP_RAF_ENP_ch2", [28, 46, 50]), ("024_38_3_EP_ENP_RAF", [82, 77, 464])]
)
def test_renaults_own_order(data, day, costs):
    instance = satseq.load(data / "renault" / day)
    assert satseq.check(instance, [car.type for car in instance.cars]).costs == costs


def test_the_other_formats(data):
    folder, hard = data / "formats", data / "csplib/hard"
    assert satseq.load(folder / "cars_4_72.dzn") == satseq.load(hard / "4-72.txt")
    assert satseq.load(folder / "csplib_data.txt", instance="90-10") == satseq.load(
        data / "csplib/easy/90-10.txt"
    )
    assert [satseq.load(folder / name).length for name in ("car_0.dzn", "dingbas.json")] == [100, 10]


@pytest.mark.parametrize(
    ("name", "nodes", "edges"),
    [
        ("huck.col", 74, 301),
        ("fhcp1.col", 66, 99),
        ("karate.gml", 34, 78),
        ("alb1000.hcp", 1000, 1998),
        ("queen5_5.col", 25, 160),
    ],
)
def test_graphs(data, name, nodes, edges):
    (graph,) = satseq.load_sources(data / "graphs" / name)
    assert (len(graph.nodes), len(graph.edges)) == (nodes, edges)
