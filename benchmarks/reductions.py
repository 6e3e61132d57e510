"""The hardness chain."""

import json
from collections.abc import Iterator

import satseq
from benchmarks.harness import SATSEQ, Bench, measure, table


def paths(bench: Bench) -> Iterator[str]:
    graphs = bench.data / "graphs"
    spacing, limit = ("--reduction", "hampath-spacing"), ("--time-limit", 30)
    cases = {
        "all graphs on 1 to 7 nodes, both": ("--all-graphs", 7),
        "graph8c, both": (graphs / "graph8c.g6",),
        "as printed, 1 to 6 nodes, both": ("--all-graphs", 6, "--as-printed"),
        **{f"{name}, both": (graphs / f"{name}.col", *limit) for name in ("myciel3", "myciel4", "queen5_5")},
        **{
            f"{name.partition('.')[0]}, spacing": (graphs / name, *spacing, *limit)
            for name in ("myciel5.col", "karate.gml", "fhcp1.col", "huck.col")
        },
        **{
            f"{name}, gap": (graphs / f"{name}.col", "--reduction", "hampath-gap", *limit)
            for name in ("fhcp1", "huck")
        },
        "alb1000 with its tour, spacing": (
            graphs / "alb1000.hcp",
            *spacing,
            "--witness",
            graphs / "alb1000.opt.tour",
        ),
    }
    rows = []
    for title, arguments in cases.items():
        done = measure(*SATSEQ, "verify-reduction", "--json", *arguments)
        verdicts = [json.loads(line)["agree"] for line in done.output.splitlines()]
        rows.append(
            [title, *(verdicts.count(each) for each in (True, False, None)), done.seconds, done.megabytes]
        )
    yield table("Hamiltonian path", ["sources", "agree", "disagree", "undecided", "seconds", "MB"], rows)


def partitions(bench: Bench) -> Iterator[str]:
    yield table(
        "3-Partition, six sources a row", ["m", "b", "yes", "no", "agree", "slowest (s)"], _partitions(bench)
    )


def _partitions(bench: Bench) -> Iterator[list[object]]:
    for triples, bound in ((2, 20), (3, 28), (4, 39), (4, 40)):
        runs = []
        for source in satseq.random_partitions(6, triples, bound):
            (bench.out / "items.json").write_text(json.dumps(source.to_dict()))
            runs.append(
                measure(*SATSEQ, "verify-reduction", "--json", "--time-limit", 30, bench.out / "items.json")
            )
        answers = [each.json["source_answer"] for each in runs]
        agreed = sum(each.json["agree"] is True for each in runs)
        yield [
            triples,
            bound,
            answers.count(True),
            answers.count(False),
            agreed,
            max(each.seconds for each in runs),
        ]
