"""The dynamic program's questions: exact draws, a count, and a small optimum."""

import random
from collections.abc import Iterator

from benchmarks.days import saved
from benchmarks.harness import SATSEQ, Bench, measure, table
from satseq import CarType, Change, Instance, Quota, Ratio, Run


def run(bench: Bench) -> Iterator[str]:
    draws = measure(
        *SATSEQ, "solve", saved(bench, "trials", _trials()), "--random", "--count", 1000, "--json"
    )
    total = measure(*SATSEQ, "solve", saved(bench, "roster", _roster()), "--total", "--json")
    best = measure(*SATSEQ, "optimize", saved(bench, "products", _products(14)), "--json")
    answers = {
        "draws of 60 trials": (f"{len(draws.json['sequences'])} by {draws.json['engine']}", draws),
        "rosters of 80 days": (f"{total.json['count']} by {total.json['engine']}", total),
        "14 products": (best.json["status"], best),
    }
    rows = [[name, answer, each.seconds, each.megabytes] for name, (answer, each) in answers.items()]
    yield table("Small orders", ["question", "answer", "seconds", "MB"], rows)


def _trials() -> Instance:
    types = [CarType(name, 15, [], {"condition": name}) for name in "ABCD"]
    return Instance([], types, [Run("condition", at_most=3)])


def _roster() -> Instance:
    rules = [
        Ratio("work", at_most=7, window=9),
        Ratio("work", at_least=22, window=30),
        Quota("work", at_least=4, at_most=5, every=7),
    ]
    return Instance(["work"], [CarType("on", 58, ["work"]), CarType("off", 22)], rules)


def _products(count: int) -> Instance:
    chance, names = random.Random(1), [f"p{index}" for index in range(count)]
    costs = {old: {new: chance.randint(1, 99) for new in names if new != old} for old in names}
    types = [CarType(name, 1, [], {"product": name}) for name in names]
    return Instance([], types, [Change("product", costs)])
