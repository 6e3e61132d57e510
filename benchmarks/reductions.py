"""The hardness chain. Both sides are solved in every row."""

import json
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterable, Iterator

import satseq
from benchmarks.harness import SATSEQ, Bench, Run, measure, table

ANSWERS = {True: "yes", False: "no", None: "undecided"}
FHCP = [f"fhcp{number}.col" for number in (1, 2, 5, 10, 20, 50)]
OTHERS = ["myciel3.col", "myciel4.col", "queen5_5.col", "karate.gml", "myciel5.col", "huck.col"]
TWELVE_ITEMS = ["26 33 41 28 35 37 30 31 39 27 29 44", "26 26 26 27 28 29 33 35 40 41 44 45"]
PARTITION_SIZES = [(2, 20), (3, 28), (4, 40), (4, 100), (5, 100), (6, 100), (8, 100), (10, 100), (14, 100)]


def verified(*arguments: object) -> tuple[Run, list[dict]]:
    run = measure(*SATSEQ, "verify-reduction", "--json", *arguments)
    lines = [json.loads(line) for line in run.output.splitlines()]
    if "--as-printed" not in arguments and any(line["agree"] is False for line in lines):
        raise SystemExit(f"a repaired reduction disagrees on {arguments}")
    return run, lines


def singles(title: str, groups: Iterable[dict[str, object]], *flags: object) -> str:
    """A row for each source. No group is tried after one that had an undecided source."""
    rows = []
    for group in groups:
        for name, source in group.items():
            run, lines = verified(source, *flags)
            line = lines[0] if lines else {"sizes": {}}  # past a size limit
            sizes = [line["sizes"].get(what, "") for what in ("cars", "options")]
            sides = [ANSWERS[line.get(side)] for side in ("source_answer", "sequencing_answer")]
            rows.append([name, *sizes, *sides, line.get("source_seconds", ""), run.seconds, run.megabytes])
        if any("undecided" in row for row in rows):
            break
    header = ["source", "cars", "options", "direct", "sequencing", "direct (s)", "in all (s)", "MB"]
    return table(title, header, rows)


def paths(bench: Bench) -> Iterator[str]:
    def files(*names: str) -> dict[str, object]:
        return {name.partition(".")[0]: bench.data / "graphs" / name for name in names}

    limit = ("--time-limit", 60)
    spacing = [files(*OTHERS, *FHCP, "alb1000.hcp")]
    yield singles("hampath-spacing, 60 s", spacing, "--reduction", "hampath-spacing", *limit)
    series = [files(*OTHERS, *FHCP[:2]), *map(files, FHCP[2:])]
    yield singles(
        "hampath-gap, 60 s, up to the first undecided", series, "--reduction", "hampath-gap", *limit
    )


def partitions(bench: Bench) -> Iterator[str]:
    def saved(name: str, text: str) -> dict[str, object]:
        (path := bench.out / f"{name}.items").write_text(text)
        return {name: path}

    def pair(triples: int, bound: int) -> dict[str, object]:
        first, second = (json.dumps(each.to_dict()) for each in satseq.random_partitions(2, triples, bound))
        return saved(f"m = {triples}, b = {bound}, 1", first) | saved(
            f"m = {triples}, b = {bound}, 2", second
        )

    limit = ("--time-limit", 30)
    twelve = saved(TWELVE_ITEMS[0], TWELVE_ITEMS[0]) | saved(TWELVE_ITEMS[1], TWELVE_ITEMS[1])
    yield singles("3-Partition, 12 items and b = 100, 30 s", [twelve], *limit)
    series = (pair(*size) for size in PARTITION_SIZES)
    yield singles("3-Partition, random items, 30 s, up to the first undecided", series, *limit)


def swept(title: str, cases: dict[str, tuple[object, ...]]) -> str:
    rows = []
    for name, arguments in cases.items():
        run, lines = verified(*arguments)
        verdicts = Counter(line["agree"] for line in lines)
        answers = {line["source"]: line["source_answer"] for line in lines}
        counts = [len(answers), list(answers.values()).count(True), *(verdicts[each] for each in ANSWERS)]
        rows.append([name, *counts, run.seconds, run.megabytes])
    header = ["sources", "graphs", "with a path", "agree", "disagree", "undecided", "seconds", "MB"]
    return table(title, header, rows)


def sweeps(bench: Bench) -> Iterator[str]:
    cases = {
        "all graphs on 1 to 7 nodes": ("--all-graphs", 7),
        "as printed, 1 to 6 nodes": ("--all-graphs", 6, "--as-printed"),
        "graph8c": (bench.data / "graphs" / "graph8c.g6",),
    }
    yield swept("Sweeps under both reductions", cases)


def nine_nodes(bench: Bench) -> Iterator[str]:
    """Long: 261,080 graphs. The summary is read, since the lines would take gigabytes."""
    geng = shutil.which("nauty-geng") or shutil.which("geng")
    if geng is None:
        yield "The graphs on 9 nodes need nauty's geng.\n"
        return
    subprocess.run([geng, "-cq", "9", graphs := bench.out / "graph9c.g6"], check=True)
    run = measure(*SATSEQ, "verify-reduction", graphs)
    rows = [[*line.split(": ", 1), run.seconds, run.megabytes] for line in run.output.splitlines()[-2:]]
    yield table("All connected graphs on 9 nodes", ["reduction", "result", "seconds for both", "MB"], rows)
