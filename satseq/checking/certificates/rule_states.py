"""Each rule read car by car, from its definition. A memory is what the rule must know of the past."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

from satseq.model.instance import CarType, Instance, PastCar
from satseq.model.rules import Ban, Change, Gap, Ratio, Rule, Run, Window
from satseq.model.selectors import selects as selects


def seen_by(rule: Rule, car: CarType | PastCar) -> Hashable:
    """All that the rule sees of a car."""
    match rule:
        case Gap() | Ratio():
            return int(selects(rule.option, car))
        case Window():
            return sum(weight for option, weight in rule.weights.items() if option in car.options)
        case Ban():
            return (
                getattr(car, "name", None) == rule.type if rule.option is None else selects(rule.option, car)
            )
        case Change() | Run():
            return car.attributes.get(rule.attribute)


def memory_after_history(instance: Instance, rule: Rule) -> Any:
    empty: dict[type, Any] = {Gap: (False, 0), Ratio: (), Window: (), Ban: None, Change: None, Run: (None, 0)}
    memory = empty[type(rule)]
    for car in instance.history if not isinstance(rule, Run) or rule.history else ():
        memory, _ = step(rule, memory, seen_by(rule, car), instance.ends == "bounded")
    return memory


def step(rule: Rule, memory: Any, seen: Any, bounded: bool) -> tuple[Any, bool]:
    """The memory after one more car, and whether the rule still holds. Bans are left to the caller."""
    match rule:
        case Gap():
            any_before, run = memory
            if not seen:
                longest_that_matters = rule.min if rule.max is None else rule.max + 1
                run = min(run + 1, longest_that_matters) if any_before or bounded else 0
                return (any_before, run), not bounded or rule.max is None or run <= rule.max
            return (True, 0), (not any_before or run >= rule.min) and (rule.max is None or run <= rule.max)
        case Ratio() | Window():
            loads = (*memory, seen)
            if len(loads) < rule.window:
                return loads, True
            too_many = rule.at_most is not None and sum(loads) > rule.at_most
            return loads[1:], not too_many and (rule.at_least is None or sum(loads) >= rule.at_least)
        case Change():
            return seen, memory in (None, seen)
        case Run():
            length = min(memory[1] + 1, rule.at_most + 1) if memory[0] == seen else 1
            return (seen, length), length <= rule.at_most
        case Ban():
            return None, True


def doomed(rule: Rule, memory: Any, cars: int) -> bool:
    """Whether a ratio's memory overfills a window that will count. `cars` includes the history."""
    if not isinstance(rule, Ratio) or rule.at_most is None or not (rule.shrink or rule.window <= cars):
        return False
    return bool(sum(memory) > rule.at_most)


def implied_within(rule: Rule, horizon: int, instance: Instance) -> Rule:
    """A looser rule with a shorter memory: what a gap or a ratio demands of `horizon` consecutive cars."""
    if isinstance(rule, Gap):
        near = instance.ends == "bounded" and rule.max is not None and rule.max < horizon
        return Gap(rule.option, min(rule.min, horizon - 1), rule.max if near else None)
    if not isinstance(rule, Ratio) or rule.window <= horizon:
        return rule
    # Each stretch lies inside a window that counts, provided that one does.
    full = rule.window <= len(instance.history) + instance.length
    at_least = max(0, (rule.at_least or 0) - (rule.window - horizon)) if full else 0
    return replace(
        rule, window=horizon, at_least=at_least, at_most=rule.at_most if full or rule.shrink else None
    )
