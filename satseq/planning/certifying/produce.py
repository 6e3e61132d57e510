"""Get a certificate for an instance that an engine has refuted: a count or weights, else a proof."""

from collections.abc import Iterator
from functools import partial

from satseq.checking.certificates.counting import check_counting
from satseq.engines import counting
from satseq.engines.outcome import Outcome
from satseq.engines.schedule import Schedule
from satseq.errors import AnswerError, InternalError, LimitError
from satseq.lowering.forms import Fixed, Problem
from satseq.model.certificates import Certificate, WeightCertificate
from satseq.model.instance import Instance
from satseq.model.rules import Ban, Gap, Ratio, Rule, Run, Window
from satseq.planning.certifying.counts import refuting_count
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Report, Task


def certify(instance: Instance, schedule: Schedule, outcome: Outcome, clock: Clock) -> Certificate | None:
    """None if the clock runs out."""
    problem = schedule.problem
    count = refuting_count(instance, problem, outcome)
    if count is not None:
        rules = count.certificate.rules
        problem = problem.with_forms([form for form in problem.forms if form.rule in rules])
    if count is None or (not instance.lines and all(_in_first_format(instance.rules[at]) for at in rules)):
        weighed: Outcome | None = call(weights_task(instance, problem, outcome), clock)
        if weighed:
            return weighed.weights
    if count is None:
        proof: Certificate | None = call(schedule.proof(), clock)
        return proof
    try:
        check_counting(instance, count.certificate)
    except AnswerError as error:
        raise InternalError(f"a count fails the checker: {error}") from error
    return count.certificate


def _in_first_format(rule: Rule) -> bool:
    """Such rules get weights if they can, which every release reads."""
    newer = (getattr(rule, key, None) for key in ("each", "load", "from_", "to"))
    return isinstance(rule, Gap | Ratio | Window | Ban | Run) and not any(newer)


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
    from satseq.checking.certificates.weights import plain_weights
    from satseq.engines.flow.engine import refute_thoroughly

    for rule in {form.rule for form in problem.forms if isinstance(form, Fixed)}:
        yield from ((weights, False) for weights in plain_weights(instance, rule))
    if weights := refute_thoroughly(problem).weights:
        yield weights, True
