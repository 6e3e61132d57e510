"""From drawn classes to a result: each class's types and each type's cars are dealt out at random."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from random import Random

from satseq.lowering.forms import Problem
from satseq.model.instance import Instance
from satseq.result import Result, checked_result, dealt, with_shuffled_cars


def types_dealt(problem: Problem, classes: Sequence[int], seed: int) -> list[str]:
    """Type names for these classes, with the types of each class in a seeded random order."""
    pools = {car_class: list(Counter(types).elements()) for car_class, types in enumerate(problem.classes)}
    return dealt(pools, classes, seed)


class Dealer:
    """Turns each draw into a checked result as it arrives, so that no work is left at the time limit."""

    def __init__(self, instance: Instance, problem: Problem, seed: int) -> None:
        self.results: list[Result] = []
        self._instance = instance
        self._problem = problem
        self._chance = Random(f"cars {seed}")

    def deal(self, classes: Sequence[int], engine: str) -> None:
        types = types_dealt(self._problem, classes, self._chance.getrandbits(64))
        checked = checked_result(self._instance, types, engine, strict=True)
        self.results.append(with_shuffled_cars(checked, self._chance.getrandbits(64)))

    def all_in_one(self) -> Result:
        """The first result, with the sequences of all."""
        sequences = [result.sequence or [] for result in self.results]
        car_sequences = [result.cars or [] for result in self.results] if self._instance.cars else None
        return replace(self.results[0], sequences=sequences, car_sequences=car_sequences)
