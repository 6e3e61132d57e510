"""Get a certificate for an instance that an engine has refuted: a count or weights, else a proof."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import assert_never

from satseq.checking.certificates.counting import check_counting
from satseq.compiler.settings import Settings
from satseq.engines import counting
from satseq.engines.flow.rare_rules import suits_flows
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

_GUESSED_VALUES = 30  # weights are guessed for so many of a rule's values; each guess costs a check


def certify(instance: Instance, schedule: Schedule, outcome: Outcome, clock: Clock) -> Certificate | None:
    """Get a certificate that the rules cannot all hold. Returns None if the clock runs out."""
    if short := _count_or_weights(instance, schedule.problem, outcome, clock):
        return short
    proof: ProofCertificate | None = call(schedule.proof(), clock)
    return proof


def certify_hard_rules(instance: Instance, hard: Problem, clock: Clock) -> Certificate | None:
    """Get a certificate that the hard rules cannot hold. Returns None if the clock runs out.

    `hard` has the forms of those rules.
    """
    if short := _count_or_weights(instance, hard, undecided(""), clock):
        return short
    part = instance.hard_part()
    proof: ProofCertificate | None = call(Schedule(lower(part), Settings()).proof(), clock)
    if proof is None:
        return None
    return replace(proof, hard_only=len(part.rules) < len(instance.rules))


def _count_or_weights(
    instance: Instance, problem: Problem, outcome: Outcome, clock: Clock
) -> Certificate | None:
    """Find a short certificate that its judge accepts, if there is one.

    Weights are preferred to a count where the first file format can say them, since every release reads that.
    """
    count = refuting_count(instance, problem, outcome)
    if count is None:
        return _weights(instance, problem, outcome, clock)
    rules = count.certificate.rules
    is_one_straight_line = not instance.lines and not instance.is_ring
    if is_one_straight_line and all(_in_first_format(instance.rules[index]) for index in rules):
        counted_part = problem.with_forms([form for form in problem.forms if form.rule in rules])
        if weights := _weights(instance, counted_part, outcome, clock):
            return weights
    try:
        check_counting(instance, count.certificate)
    except AnswerError as error:
        raise InternalError(f"a count fails the checker: {error}") from error
    return count.certificate


def _weights(
    instance: Instance, problem: Problem, outcome: Outcome, clock: Clock
) -> WeightCertificate | None:
    """Look for checked weights in a child process. Returns None if none are found in time."""
    weighed: Outcome | None = call(weights_task(instance, problem, outcome), clock)
    return None if weighed is None else weighed.weights


def _in_first_format(rule: Rule) -> bool:
    """Whether the first format of certificates can hold weights for this rule."""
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
    """The task that runs `checked_weights` in a child process."""
    return Task("weights", partial(checked_weights, instance, problem, outcome))


def checked_weights(instance: Instance, problem: Problem, outcome: Outcome, report: Report) -> Outcome | None:
    """Find weights that refute the problem and that the judge accepts. Returns None if there are none."""
    from satseq.checking.certificates.weights import check_weights

    for certificate, is_from_engine in _candidates(instance, problem, outcome):
        try:
            _, heaviest = check_weights(instance, certificate)
        except LimitError:
            continue
        except AnswerError as error:
            if is_from_engine:
                raise InternalError(f"an engine's weights fail the checker: {error}") from error
        else:
            return Outcome("infeasible", weights=certificate, heaviest=heaviest)
    return None


def _candidates(
    instance: Instance, problem: Problem, outcome: Outcome
) -> Iterator[tuple[WeightCertificate, bool]]:
    """Weights to try, the quickest to find first. Each comes with whether an engine vouches for it."""
    if weights := outcome.weights or counting.run(problem).weights:
        yield weights, True
        return
    for rule in {form.rule for form in problem.forms if isinstance(form, Fixed)}:
        for guess in _guessed_weights(instance, rule):
            yield guess, False
    if suits_flows(problem):
        from satseq.engines.flow.engine import refute_thoroughly

        if weights := refute_thoroughly(problem).weights:
            yield weights, True


def _guessed_weights(instance: Instance, index: int) -> Iterator[WeightCertificate]:
    """Guess weights against a rule that no sequence keeps: none at all, or 1 or -1 on the cars it selects."""
    from satseq.checking.certificates.readings import parts_of
    from satseq.checking.certificates.rule_states import seen_by

    rule = instance.all_rules[index]
    yield WeightCertificate({}, (index,))
    for value in parts_of(instance, rule)[:_GUESSED_VALUES]:
        # `seen_by` gives 1, or the value itself, for a car that the rule selects.
        selected = [car.name for car in instance.types if seen_by(rule, car, value) in (1, value)]
        for sign in (1, -1):
            yield WeightCertificate(dict.fromkeys(selected, sign), (index,))
