"""`solve`: a sequence that keeps every rule, or the knowledge that there is none."""

from dataclasses import replace

from encoders.names import DEFAULT_ENCODING
from satseq.compiler.settings import Settings
from satseq.compiler.size import too_large_error
from satseq.engines.outcome import Outcome, undecided
from satseq.engines.sat.backends import solver_named
from satseq.engines.schedule import ENGINES, Schedule
from satseq.errors import InputError, require_choice
from satseq.lowering.forms import Problem
from satseq.lowering.rules import lower_in_time
from satseq.model import fields, limits
from satseq.model.instance import Instance, require_instance
from satseq.planning.deciding import OUT_OF_TIME, Progress, count_sequences, decide
from satseq.planning.drawing.dealing import Dealer, types_dealt
from satseq.planning.drawing.draws import draw
from satseq.result import Result, checked_result, with_shuffled_cars
from satseq.runtime.clock import Clock, worker_count
from satseq.runtime.race import call
from satseq.runtime.task import Task


def solve(
    instance: Instance,
    *,
    engine: str = "auto",
    solver: str | None = None,
    encoding: str | None = None,
    formula: str | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    seed: int = 0,
    certificate: bool = False,
    count: int | None = None,
    total: bool = False,
    implied: bool = True,
    symmetry: bool = True,
    max_clauses: int = limits.CLAUSES,
    state_budget: int = limits.STATES,
    level: bool = True,
    shuffle: bool = False,
    random: bool = False,
    progress: Progress = None,
) -> Result:
    """Find a sequence that keeps every rule, soft ones too, or prove that there is none.

    Args:
        instance: The order and its rules.
        engine: "auto", "sat", "flow", "dp", "mip" or "search".
        solver: A PySAT back end. This, `encoding` and `formula` each select the sat engine.
        encoding: "cardnet" (the default), "seqcounter", "totalizer" or "mtotalizer".
        formula: "positions", "walk" or "gaps". By default the sat engine chooses.
        time_limit: Seconds after which the status is `unknown`. By default there is none.
        workers: Processes that run at once; by default one for each core. With 1, a seed repeats its run.
        seed: The seed of every random choice.
        certificate: Whether an infeasible result must carry a certificate.
        count: List this many distinct sequences in `Result.sequences`, or all for 0.
        total: Count all sequences in `Result.count`. On a ring, each rotation counts.
        implied: Whether the formula has prefix counters and the clauses on them.
        symmetry: Whether the formula breaks the symmetries of reversal and rotation.
        max_clauses: The largest formula that may be built.
        state_budget: The states after which `dp` gives up. It also bounds the listing that `total` tries.
        level: Whether to spread a single sequence's options and types evenly.
        shuffle: Whether cars that the rules treat alike are dealt out by the seed, not as they are listed.
        random: Whether to draw the sequence so that every valid one is equally likely. It is not smoothed,
            and `reason` says if it is approximate. With `count`, there are so many independent draws.
        progress: Called with a short text now and then.

    Returns:
        A result whose status is `feasible`, with a checked sequence, `infeasible` or `unknown`.

    Raises:
        InputError: An argument is wrong, or asks for what the engine or the formula cannot do.
        LimitError: The chosen engine's formula would be past `max_clauses`.
        InternalError: An engine failed, or its answer failed the checker.
    """
    clock = Clock(time_limit)
    require_instance(instance)
    fields.flag(certificate, "certificate")
    fields.flag(total, "total")
    fields.flag(level, "level")
    fields.flag(shuffle, "shuffle")
    fields.callback(progress, "progress")
    names_sat = solver is not None or encoding is not None or formula is not None
    if fields.flag(random, "random"):
        _require_fit_for_drawing(engine, names_sat, count, total)
    else:
        engine = _chosen_engine(engine, names_sat, count, total)
    settings = Settings(
        encoding=DEFAULT_ENCODING if encoding is None else encoding,
        implied=implied,
        symmetry=symmetry,
        max_clauses=max_clauses,
        formula=formula,
    )
    enumerates = count is not None or total
    if formula not in (None, "positions") and enumerates:
        raise InputError(f"the formula {formula!r} cannot list sequences", advice="use --formula positions")
    workers = worker_count(workers)
    seed = fields.whole(seed, "seed")
    solver = None if solver is None else solver_named(solver)
    state_budget = fields.whole(state_budget, "state_budget", 1)

    problem = lower_in_time(instance, clock, merge=random or count is None)
    if problem is None:
        return Result(
            instance=instance, status="unknown", engine=engine, reason=OUT_OF_TIME, seconds=clock.elapsed
        )
    schedule = Schedule(problem, settings, workers, seed, solver, state_budget)
    needs_positions = engine == "sat" and (enumerates or not schedule.alternative_formula)
    if needs_positions and not schedule.formula_fits:
        raise too_large_error(schedule.clauses, settings)

    sequences = None
    if random:
        dealer = Dealer(instance, problem, seed)
        engine, outcome = draw(schedule, dealer, count or 1, clock, progress)
        if dealer.results:
            drawn = dealer.results[0] if count is None else dealer.all_in_one()
            return replace(drawn, reason=outcome.reason, seconds=clock.elapsed)
    elif count is not None:
        task = schedule.listing(engine, count)
        outcome, sequences = _list_sequences(instance, problem, task, clock, progress)
    elif total:
        engine, outcome = count_sequences(schedule, engine, clock, progress)
    else:
        engine, outcome = decide(schedule, engine, clock, progress)

    sequence = None if outcome.sequence is None else problem.type_names(outcome.sequence)
    if outcome.sequence and shuffle and count is None:
        sequence = types_dealt(problem, outcome.sequence, seed)
    if sequence and level and count is None:
        from satseq.planning.smoothing import smoothed

        sequence = smoothed(instance, problem, sequence, seed, clock)
    if outcome.status == "infeasible":
        from satseq.planning.explaining.reasons import reason_for

        outcome = replace(outcome, reason=reason_for(instance, problem, outcome))

    result = replace(_result(instance, sequence, engine, outcome, clock), sequences=sequences)
    if shuffle:
        result = with_shuffled_cars(result, seed)
    if certificate and result.status == "infeasible":
        result = _certified(instance, result, schedule, outcome, clock)
    return replace(result, seconds=clock.elapsed)


def _certified(
    instance: Instance, result: Result, schedule: Schedule, outcome: Outcome, clock: Clock
) -> Result:
    """Add a certificate to an infeasible result. If the time runs out first, the result is unknown."""
    from satseq.planning.certifying.produce import certify

    certificate = certify(instance, schedule, outcome, clock)
    if certificate is None:
        return replace(result, status="unknown", reason=f"refuted, but {OUT_OF_TIME} before a certificate")
    return replace(result, certificate=certificate)


def _require_fit_for_drawing(engine: str, names_sat: bool, count: int | None, total: bool) -> None:
    """Refuse the arguments that cannot go with `random`."""
    if engine != "auto" or names_sat:
        raise InputError("a random draw chooses its own method, so it takes no engine, solver or formula")
    if total:
        raise InputError("ask for a random draw or for the total, not both")
    if count is not None:
        fields.whole(count, "count", 1)


def _chosen_engine(engine: str, names_sat: bool, count: int | None, total: bool) -> str:
    """Check that the engine can do what is asked, and narrow "auto" down to one that can.

    `names_sat` says that a solver, an encoding or a formula was given.
    """
    require_choice("engine", engine, ENGINES)
    if count is not None:
        fields.whole(count, "count")
        if total:
            raise InputError("ask for a list of sequences or for their total, not both")
        if engine not in ("auto", "sat", "dp"):
            raise InputError("listing sequences needs the engine sat or dp")
    if total and engine not in ("auto", "dp", "sat"):
        raise InputError("the total number of sequences needs the engine dp or sat")
    if names_sat and engine not in ("auto", "sat"):
        raise InputError("a solver, an encoding or a formula needs the engine sat")
    if engine == "auto" and (names_sat or count is not None):
        return "sat"
    return engine


def _list_sequences(
    instance: Instance, problem: Problem, task: Task, clock: Clock, progress: Progress
) -> tuple[Outcome, list[list[str]]]:
    """Run a listing task, and check each sequence that it reports. Those found by the time limit stand."""
    sequences: list[list[str]] = []

    def collect(classes: list[int]) -> None:
        sequences.append(problem.type_names(classes))
        checked_result(instance, sequences[-1], task.name, strict=True)
        if progress:
            progress(f"{len(sequences):,} sequences")

    outcome: Outcome = call(task, clock, collect) or undecided(OUT_OF_TIME)
    if sequences:
        outcome = replace(outcome, status="feasible", sequence=problem.class_sequence(sequences[0]))
    return outcome, sequences


def _result(
    instance: Instance, sequence: list[str] | None, engine: str, outcome: Outcome, clock: Clock
) -> Result:
    """The outcome as a result, with its sequence checked against the instance's own rules."""
    if sequence is None:
        result = Result(instance=instance, status=outcome.status, engine=engine)
    else:
        result = checked_result(instance, sequence, engine, strict=True, clock=clock)
    return replace(result, reason=result.reason or outcome.reason, count=outcome.count)
