"""Run the suites, and write each one's tables as Markdown."""

import argparse
import os
from pathlib import Path

from benchmarks import (
    ablation,
    bound_techniques,
    bounds,
    compiler,
    days,
    deciding,
    desk,
    dispatching,
    exports,
    overhead,
    page,
    reductions,
    search,
    small_orders,
    sweep,
    versus,
    work_units,
)
from benchmarks.harness import Bench

SUITES = {
    "peers": versus.run,
    "generated": versus.generated,
    "sat": compiler.sat,
    "exports": exports.generated,
    "export-shapes": exports.other_shapes,
    "export-losses": exports.losses,
    "encodings": compiler.encodings,
    "sparse": compiler.sparse,
    "windows": compiler.windows,
    "rings": compiler.rings,
    "baseline": search.against_the_baseline,
    "baseline-untuned": search.against_the_baseline_untuned,
    "two-cores": search.two_cores,
    "seeds": search.seeds,
    "rare": search.rare_rules,
    "stations": search.stations,
    "work-units": work_units.run,
    "small-orders": small_orders.run,
    "decide": deciding.run,
    "paths": reductions.paths,
    "partitions": reductions.partitions,
    "dispatch": dispatching.dispatch,
    "optimize": bounds.csplib,
    "renault": bounds.renault,
    "sun": bounds.sun,
    "desk": desk.run,
    "plant": days.plant,
    "hard-rules": days.hard_rules,
    "due": days.due_places,
    "replan": days.replan,
    "long": days.long_orders,
    "level": days.evenness,
    "overhead": overhead.run,
    "page": page.run,
    "sweep": sweep.run,
    "sweeps": reductions.sweeps,
}
ON_REQUEST = {
    "all-peers": versus.all_peers,
    "nine-nodes": reductions.nine_nodes,
    "engine-turns": ablation.run,
    "bound-techniques": bound_techniques.run,
}
KNOWN = SUITES | ON_REQUEST

parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument(
    "suites", nargs="*", metavar="SUITE", help=f"by default {', '.join(SUITES)}; also {', '.join(ON_REQUEST)}"
)
parser.add_argument(
    "--data", type=Path, default=os.environ.get("SATSEQ_DATA"), help="by default $SATSEQ_DATA"
)
parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results")
parser.add_argument(
    "--reuse",
    action="append",
    default=[],
    metavar="PREFIX",
    help="take logged attempts whose solver begins so",
)
arguments = parser.parse_args()
if arguments.data is None or not set(arguments.suites) <= set(KNOWN):
    parser.error("name the data folder, and only suites that exist")

bench = Bench(arguments.data, arguments.out, arguments.reuse)
for name in arguments.suites or SUITES:
    tables = "\n".join(KNOWN[name](bench))
    (arguments.out / f"{name}.md").write_text(tables)
    print(tables, flush=True)
