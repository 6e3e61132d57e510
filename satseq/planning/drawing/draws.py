"""Draw sequences of classes: exactly where the dynamic program fits, and else by a Markov chain."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from random import Random

from satseq.engines.dp import NO_PATH
from satseq.engines.dp.graph import BudgetSpent
from satseq.engines.outcome import Outcome, settled
from satseq.engines.schedule import Schedule
from satseq.lowering.forms import Problem
from satseq.planning.deciding import OUT_OF_TIME, Progress, decide
from satseq.planning.drawing.chain import Chain
from satseq.planning.drawing.dealing import Dealer
from satseq.runtime.clock import Clock
from satseq.runtime.race import call
from satseq.runtime.task import Report, Task

_COUNTING_SHARE = 0.5  # of the time; the rest is for the chain, if the states turn out too many
# One draw's proposals. More forget the start better, and take as much longer.
_LEAST_PROPOSALS_PER_CAR = 100
_WANTED_MOVES_PER_CAR = 5  # where few proposals are taken, there are more, to reach this
_MOST_PROPOSALS = 1_000_000
_PILOT_PROPOSALS_PER_CAR = 20  # which show how many are taken
_LEAST_MOVES_PER_CAR = 2  # a chain that has made fewer has hardly moved
_APPROXIMATE = "the draw is approximate, by a Markov chain"


def draw(
    schedule: Schedule, dealer: Dealer, wanted: int, clock: Clock, progress: Progress
) -> tuple[str, Outcome]:
    """Give the dealer so many draws, or as many as the time allows. Returns the engine and its outcome."""
    problem, seed = schedule.problem, schedule.seed

    def take(engine: str, classes: Sequence[int]) -> None:
        dealer.deal(classes, engine)
        if progress:
            progress(f"{len(dealer.results):,} of {wanted:,} draws")

    def drawn(reasons: list[str]) -> Outcome:
        if len(dealer.results) < wanted:
            reasons.append(f"{OUT_OF_TIME} after {len(dealer.results):,} of {wanted:,} draws")
        return Outcome("feasible" if dealer.results else "unknown", reason="; ".join(reasons) or None)

    if (outcome := settled(problem)) and outcome.status == "infeasible":
        return "dp", outcome
    seconds = clock.remaining * _COUNTING_SHARE
    exactly = partial(_exact_draws, problem, schedule.state_budget, seconds, wanted, seed)
    if call(Task("dp", exactly), clock, partial(take, "dp")) == 0:
        return "dp", NO_PATH
    if dealer.results:
        return "dp", drawn([])

    # One worker, since the winner of a race varies, and a seed must repeat its draws.
    engine, outcome = decide(replace(schedule, workers=1), "auto", clock, progress)
    if outcome.sequence is None:
        return engine, outcome
    moves: list[int] = []

    def take_from_chain(message: tuple[list[int], int]) -> None:
        classes, made = message
        take("chain", classes)
        moves.append(made)

    call(
        Task("chain", partial(_chain_draws, problem, outcome.sequence, wanted, seed)), clock, take_from_chain
    )
    reasons = [_APPROXIMATE] if moves else []
    if moves and min(moves) < _LEAST_MOVES_PER_CAR * problem.length:
        reasons.append(f"the chain has hardly moved ({min(moves):,} moves), so it is near where it began")
    return "chain", drawn(reasons)


def _exact_draws(
    problem: Problem, budget: int, seconds: float, wanted: int, seed: int, *, report: Report
) -> int | None:
    """Report the draws. Returns how many sequences there are, or None if the states are too many."""
    from satseq.engines.dp.uniform import Urn

    try:
        urn = Urn(problem, budget, Clock(seconds))
    except BudgetSpent:
        return None
    if urn.size:
        chance = Random(f"classes {seed}")
        for _ in range(wanted):
            report(urn.draw(chance))
    return urn.size


def _chain_draws(problem: Problem, start: Sequence[int], wanted: int, seed: int, *, report: Report) -> None:
    """Report each draw with the moves that led to it. Each has its own chain, to be independent."""
    chance = Random(f"classes {seed}")
    proposals = _proposals_needed(Chain(problem, start, chance))
    for _ in range(wanted):
        chain = Chain(problem, start, chance)
        for _ in range(proposals):
            chain.step()
        report((chain.sequence, chain.made))


def _proposals_needed(pilot: Chain) -> int:
    """How long each chain runs. It is fixed first, as stopping by a chain's own moves would bias it."""
    cars = len(pilot.sequence)
    tried = _PILOT_PROPOSALS_PER_CAR * cars
    for _ in range(tried):
        pilot.step()
    needed = _WANTED_MOVES_PER_CAR * cars * tried // max(pilot.made, 1)
    return max(_LEAST_PROPOSALS_PER_CAR * cars, min(needed, _MOST_PROPOSALS))
