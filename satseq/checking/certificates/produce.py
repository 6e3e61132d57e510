"""Get a certificate for an instance that an engine has refuted: weights where they exist, else a proof."""

from collections.abc import Iterator
from functools import partial

from satseq.engines import counting
from satseq.engines.outcome import Outcome
from satseq.engines.schedule import Schedule
from satseq.errors import AnswerError, InternalError, LimitError
from satseq.lowering.forms import Fixed, Problem
from satseq.model.certificates import Certificate, WeightCertificate
from satseq.model.instance import Instance
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Report, Task


def certify(instance: Instance, schedule: Schedule, outcome: Outcome, clock: Clock) -> Certificate | None:
    """None if the clock runs out."""
    weighed = call(weights_task(instance, schedule.problem, outcome), clock)
    certificate: Certificate | None = weighed.weights if weighed else call(schedule.proof(), clock)
    return certificate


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
