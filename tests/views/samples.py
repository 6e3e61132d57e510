"""Small results with something of everything."""

import json
from dataclasses import replace

import satseq
from satseq.result import checked_result
from tests.support.commands import ROOT

NAMES = ["<b>", "[red]x", "$a^$", "two\nlines"]
AWKWARD = satseq.Instance(NAMES, [satseq.CarType(name, 2, [name]) for name in NAMES], [satseq.Gap("<b>", 9)])
TYPES = {
    "r": ([], "red"),
    "R": (["roof"], "red"),
    "w": ([], "white"),
    "W": (["roof"], "white"),
}


def given(instance, sequence):
    return checked_result(instance, list(sequence), "given", strict=False)


def painted(sequence, *rules, **fields):
    """Capital letters have a roof. The cars are V001, V002, ..., and a change of colour costs."""
    types = [
        satseq.CarType(name, sequence.count(name), options, {"paint": paint})
        for name, (options, paint) in TYPES.items()
    ]
    cars = [satseq.Car(f"V{at:03}", name, {"order": f"07{at:03}"}) for at, name in enumerate(sequence, 1)]
    instance = satseq.Instance(["roof"], types, [satseq.Change("paint"), *rules], cars=cars, **fields)
    return given(instance, sequence)


ROOFS = satseq.Ratio("roof", at_most=1, window=3, penalty=5)
ONE_LINE = painted("RrrRwwWWw", ROOFS)
TWO_LINES = painted("RrrRwwWWw", ROOFS, lines=[satseq.Line("north", 4), satseq.Line("south", 5)])
REPLANNED = replace(
    ONE_LINE,
    moved=["V002", "V003", "V005"],
    resequenced=["V002", "V005"],
    added=["V009"],
    dropped=["V777"],
    displacement=6,
)


def of_every_kind():
    """Small lines under all kinds of rules, selectors, stretches and lines."""
    for name in ("rules", "stations_and_rings"):
        for case in map(json.loads, (ROOT / f"tests/cases/{name}.jsonl").read_text().splitlines()):
            yield given(satseq.from_dict(case["instance"]), case["sequence"])
