"""Get a certificate for an instance that an engine has refuted: a count or weights, else a proof."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import assert_never

from satseq.checking.certificates.counting import check_counting
from satseq.compiler.settings import Settings
from satseq.engines import counting
from satseq.engines.flow.rare_rules import worth_trying
from satseq.engines.outcome import Outcome, undecided
from satseq.engines.schedule import Schedule
from satseq.errors import AnswerError, InternalError, LimitError
from satseq.lowering.forms import Fixed, Problem
from satseq.lowering.rules import lower
from satseq.model.certificates import Certificate, ProofCertificate, WeightCertificate
from satseq.model.instance import Instance
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    Place,
    Quota,
    Ratio,
    Rule,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.planning.certifying.counts import refuting_count
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Report, Task

_GUESSED_VALUES = 30


def certify(instance: Instance, schedule: Schedule, outcome: Outcome, clock: Clock) -> Certificate | None:
    """That the rules cannot all hold. None if the clock runs out."""
    if short := _count_or_weights(instance, schedule.problem, outcome, clock):
        return short
    proof: ProofCertificate | None = call(schedule.proof(), clock)
    return proof


def certify_hard_rules(instance: Instance, hard: Problem, clock: Clock) -> Certificate | None:
    """That the hard rules cannot hold, whose forms `hard` has. None if the clock runs out."""
    if short := _count_or_weights(instance, hard, undecided(""), clock):
        return short
    part = instance.hard_part()
    proof: ProofCertificate | None = call(Schedule(lower(part), Settings()).proof(), clock)
    return proof and replace(proof, hard_only=len(part.rules) < len(instance.rules))


def _count_or_weights(
    instance: Instance, problem: Problem, outcome: Outcome, clock: Clock
) -> Certificate | None:
    count = refuting_count(instance, problem, outcome)
    if count is not None:
        rules = count.certificate.rules
        problem = problem.with_forms([form for form in problem.forms if form.rule in rules])
    is_plain = not instance.lines and not instance.is_ring
    if count is None or (is_plain and all(_in_first_format(instance.rules[at]) for at in rules)):
        weighed: Outcome | None = call(weights_task(instance, problem, outcome), clock)
        if weighed:
            return weighed.weights
    if count is None:
        return None
    try:
        check_counting(instance, count.certificate)
    except AnswerError as error:
        raise InternalError(f"a count fails the checker: {error}") from error
    return count.certificate


def _in_first_format(rule: Rule) -> bool:
    """Such rules get weights if they can, which every release reads."""
    match rule:
        case Gap() | Ratio():
            return not (rule.each or rule.has_stretch)
        case Window():
            return not (rule.load or rule.has_stretch)
        case Ban() | Run():
            return not rule.has_stretch
        case Change() | Quota() | Place() | Before() | Follow() | Spread() | Station():
            return False  # the first format has no weights for them
        case _:
            assert_never(rule)


def weights_task(instance: Instance, problem: Problem, outcome: Outcome) -> Task:
    return Task("weights", partial(checked_weights, instance, problem, outcome))


def checked_weights(instance: Instance, problem: Problem, outcome: Outcome, report: Report) -> Outcome | None:
    """Weights are handed out only after the independent checker has accepted them."""
    from satseq.checking.certificates.weights import check_weights

    for certificate, proved in _candidates(instance, problem, outcome):
        try:
            _, heaviest = check_weights(instance, certificate)
        except LimitError:
            continue
        except AnswerError as error:
            if proved:
                raise InternalError(f"an engine's weights fail the checker: {error}") from error
        else:
            return Outcome("infeasible", weights=certificate, heaviest=heaviest)
    return None


def _candidates(
    instance: Instance, problem: Problem, outcome: Outcome
) -> Iterator[tuple[WeightCertificate, bool]]:
    """Each with whether an engine vouches for it."""
    if weights := outcome.weights or counting.run(problem).weights:
        yield weights, True
        return
    for rule in {form.rule for form in problem.forms if isinstance(form, Fixed)}:
        yield from ((weights, False) for weights in _plain_weights(instance, rule))
    if worth_trying(problem):
        from satseq.engines.flow.engine import refute_thoroughly

        if weights := refute_thoroughly(problem).weights:
            yield weights, True


def _plain_weights(instance: Instance, index: int) -> Iterator[WeightCertificate]:
    """Guesses for a rule that no sequence keeps: none at all, or the cars that it selects, or the others."""
    from satseq.checking.certificates.readings import parts_of
    from satseq.checking.certificates.rule_states import seen_by

    rule = instance.all_rules[index]
    yield WeightCertificate({}, (index,))
    for value in parts_of(instance, rule)[:_GUESSED_VALUES]:
        selected = [each.name for each in instance.types if seen_by(rule, each, value) in (1, value)]
        yield from (WeightCertificate(dict.fromkeys(selected, sign), (index,)) for sign in (1, -1))
