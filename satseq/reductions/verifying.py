"""`verify_reduction`: both sides solved, and witnesses carried both ways."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from satseq.checking.sequences import check
from satseq.engines.schedule import ENGINES
from satseq.errors import InputError, InternalError, LimitError, located, require_choice
from satseq.model import limits
from satseq.planning.solve import solve
from satseq.reductions import exact
from satseq.reductions.base import Reduction
from satseq.reductions.catalog import fitting, reduce
from satseq.reductions.exact.backtracking import Answer
from satseq.reductions.sources import Source, as_source
from satseq.result import Result
from satseq.runtime.clock import Clock

VERIFICATION_FORMAT = "satseq-verification/1"
_ANSWERS = {"feasible": True, "infeasible": False}


@dataclass(frozen=True, kw_only=True)
class Verification:
    """One source under one reduction. An answer of None is undecided.

    Attributes:
        source: The source's name.
        reduction: The reduction's name.
        as_printed: Whether the repairs were left out.
        source_answer: Whether the source has a path or a partition, by the direct method.
        sequencing_answer: Whether the instance has a sequence.
        agree: Whether the answers are equal, and the witnesses carry over.
        witness: A path or a list of triples, in the source's own labels.
        sizes: The instance's cars, types and options.
        source_seconds: The time of the direct method.
        sequencing_seconds: The time of solving the instance.
        notes: How the source was changed first, and what was left out or undecided.
        counterexample: On a disagreement, the source, the cause and any sequence that the solver found.
        question: The source's question in words.
        sequence: The sequence that the cause or a note speaks of, else the solver's, else the witness's.
    """

    source: str
    reduction: str
    as_printed: bool
    source_answer: bool | None = None
    sequencing_answer: bool | None = None
    agree: bool | None = None
    witness: list[Any] | None = None
    sizes: dict[str, int] = field(default_factory=dict)
    source_seconds: float = 0.0
    sequencing_seconds: float = 0.0
    notes: tuple[str, ...] = ()
    counterexample: dict[str, Any] | None = None
    question: str = ""
    sequence: list[str] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The fields as `--json` prints them."""
        return {"format": VERIFICATION_FORMAT, **vars(self), "notes": list(self.notes)}


class Verifications(tuple[Verification, ...]):
    """One `Verification` per reduction."""

    @property
    def agree(self) -> bool | None:
        """False if any disagrees, else None if any is undecided."""
        return overall(verification.agree for verification in self)


def overall(agreements: Iterable[bool | None]) -> bool | None:
    """The verdict on many verifications: False if any disagrees, else None if any is undecided."""
    verdicts = set(agreements)
    if False in verdicts:
        return False
    return None if None in verdicts else True


def verify_reduction(
    source: Any,
    reduction: str | None = None,
    *,
    as_printed: bool = False,
    witness: Sequence[Any] | None = None,
    time_limit: float | None = None,
    engine: str = "sat",
    formula: str | None = None,
    solver: str | None = None,
    encoding: str | None = None,
    max_clauses: int = limits.CLAUSES,
    workers: int | None = None,
) -> Verifications:
    """Solve a source and its instance separately, compare the answers, and carry the witnesses both ways.

    Args:
        source: A networkx graph, a list of 3-Partition items, or one of `load_sources`.
        reduction: `hampath-gap`, `hampath-spacing` or `3partition`. By default all that fit.
        as_printed: Follow the paper's text, without the repairs.
        witness: A path or triples. Nothing is then solved: it is only carried forward and checked.
        time_limit: Seconds for the source as a whole. What is not decided by then is None.
        engine: The engine of `solve` that decides each instance.
        formula: `positions`, `walk` or `gaps`. By default it is chosen by size.
        solver: A PySAT back end.
        encoding: The cardinality encoding.
        max_clauses: Leave out a reduction whose formula is estimated to be larger.
        workers: The cores to use. By default all.

    Returns:
        One `Verification` per reduction, and in `agree` the verdict on them all.

    Raises:
        InputError: The source, the witness or another argument is not valid.
        LimitError: Every reduction's instance is too large.
    """
    clock = Clock(time_limit)
    source = as_source(source)
    names = fitting(source, reduction)
    if witness is not None and (fault := source.fault(witness)):
        raise InputError(fault, "witness")
    require_choice("engine", engine, ENGINES)
    limit_errors: dict[str, LimitError] = {}
    built = {}
    for name in names:
        with _leaving_out(name, source, limit_errors, len(names)):
            built[name] = reduce(source, name, as_printed=as_printed)
    source_clock = Clock(clock.remaining / (len(built) + 1))  # the source's equal share of the time
    answer, known_witness = _source_answer(source, witness, source_clock)
    base = Verification(
        source=source.name,
        question=source.question,
        reduction="",
        as_printed=as_printed,
        source_answer=answer,
        witness=known_witness,
        source_seconds=round(source_clock.elapsed, 4),
    )
    solve_instance = partial(
        solve,
        level=False,
        engine=engine,
        formula=formula,
        solver=solver,
        encoding=encoding,
        max_clauses=max_clauses,
        workers=workers,
    )
    done: list[Verification] = []
    while built:  # the last instance is the smaller, so it goes first and leaves its unused time to the other
        share = Clock(clock.remaining / len(built))
        name, reduced = built.popitem()
        with _leaving_out(name, source, limit_errors, len(names)):
            result = solve_instance(reduced.instance, time_limit=share.remaining) if witness is None else None
            verification = _compared(replace(base, reduction=name), source, reduced, result)
            done.insert(0, replace(verification, sequencing_seconds=round(share.elapsed, 4)))
    for name, error in limit_errors.items():
        note = f"{name} is left out: its instance is too large: {error.cause}"
        done = [_with_note(verification, note) for verification in done]
    return Verifications(done)


def _source_answer(source: Source, witness: Sequence[Any] | None, clock: Clock) -> Answer:
    """The source's answer with its witness: the one that was given, or else the direct method's."""
    if witness is not None:
        return True, list(witness)
    answer, witness = exact.answer(source, clock)
    if witness is not None and (fault := source.fault(witness)):
        raise InternalError(f"the direct method's witness is wrong: {fault}")
    return answer, witness


def _with_note(verification: Verification, note: str) -> Verification:
    return replace(verification, notes=(*verification.notes, note))


@contextmanager
def _leaving_out(
    name: str, source: Source, limit_errors: dict[str, LimitError], reductions: int
) -> Iterator[None]:
    """Note in `limit_errors` that a reduction is past a limit, and go on. Raise only if all of them are."""
    try:
        with located(name, file=source.name, only=LimitError):
            yield
    except LimitError as error:
        limit_errors[name] = error
        if len(limit_errors) == reductions:
            raise


def _compared(base: Verification, source: Source, reduced: Reduction, result: Result | None) -> Verification:
    """Complete a verification that has the source's answer with the solver's `result`, and judge it.

    With no `result`, the witness is only carried forward.
    """
    instance = reduced.instance
    sizes = {"cars": instance.length, "types": len(instance.types), "options": len(instance.options)}
    verification = replace(base, sizes=sizes, notes=tuple(reduced.notes))
    sequence = None
    if result is not None:
        sequence = result.sequence
        verification = replace(verification, sequencing_answer=_ANSWERS.get(result.status), sequence=sequence)
        if result.status not in _ANSWERS and result.reason:
            verification = _with_note(verification, result.reason)
    forward_only = result is None
    verification, forward_cause = _carried_forward(verification, reduced, forward_only)
    verification, backward_cause = _carried_back(verification, source, reduced, sequence)
    cause = backward_cause or forward_cause

    decided = None not in (verification.source_answer, verification.sequencing_answer)
    if cause is None:
        return replace(verification, agree=True if decided else None)
    if not decided and not forward_only:
        return _with_note(verification, cause)
    if verification.as_printed and verification.source_answer == verification.sequencing_answer:
        # The paper claims only that the answers are equal; which sequence the solver met is chance.
        return replace(_with_note(verification, cause), agree=True)
    counterexample = {**source.to_dict(), "cause": cause, "sequence": sequence}
    return replace(verification, agree=False, counterexample=counterexample)


def _carried_forward(
    verification: Verification, reduced: Reduction, forward_only: bool
) -> tuple[Verification, str | None]:
    """Turn the source's witness, if any, into a sequence and check it. Also gives the cause if it fails."""
    if verification.witness is None:
        return verification, None
    carried = reduced.forward(verification.witness)
    is_checked = carried == verification.sequence  # by `solve`
    if not is_checked and (violations := check(reduced.instance, carried).violations):
        cause = f"the source's witness becomes a sequence that breaks a rule: {violations[0]}"
        return replace(verification, sequence=carried), cause
    if verification.sequencing_answer is False:
        raise InternalError("the solver refuted an instance that has a checked sequence")
    if verification.sequence is None:
        verification = replace(verification, sequence=carried)
    if forward_only:
        verification = replace(verification, sequencing_answer=True)
    return verification, None


def _carried_back(
    verification: Verification, source: Source, reduced: Reduction, sequence: list[str] | None
) -> tuple[Verification, str | None]:
    """Turn the solver's sequence, if any, into a witness and check it. Also gives the cause if it fails."""
    if sequence is None:
        return verification, None
    recovered = reduced.backward(sequence)
    if fault := source.fault(recovered):
        cause = f"the instance has a sequence, but it spells no witness: {fault}"
        return replace(verification, sequence=sequence), cause
    if verification.source_answer is False:
        raise InternalError("the direct method refuted a source that has a checked witness")
    return replace(verification, witness=recovered), None
