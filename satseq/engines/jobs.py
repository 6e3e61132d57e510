"""The engines' entry points for workers. Each imports its engine when called, so the parent stays light."""

from satseq.compiler.settings import Settings
from satseq.engines.outcome import Outcome
from satseq.lowering.forms import Problem
from satseq.model.certificates import ProofCertificate
from satseq.runtime.task import Report


def search(problem: Problem, seed: int, work: int | None, *, report: Report) -> Outcome:
    from satseq.engines.search.engine import run

    return run(problem, seed, work, report)


def sat(
    problem: Problem,
    settings: Settings,
    solver: str,
    seed: int,
    conflicts: int | None,
    piece_solvers: tuple[str, ...],
    paced: bool,
    *,
    report: Report,
) -> Outcome:
    from satseq.engines.sat.engine import run

    return run(problem, settings, solver, seed, conflicts, piece_solvers, report, paced)


def sat_alternative(
    problem: Problem,
    settings: Settings,
    solver: str,
    conflicts: int | None,
    position_clauses: int,
    *,
    report: Report,
) -> Outcome:
    from satseq.engines.sat.alternatives import solve_alternative

    report(f"{solver} with the formula '{settings.formula}'")
    return solve_alternative(problem, settings, solver, conflicts, position_clauses)


def sat_listing(problem: Problem, settings: Settings, solver: str, wanted: int, *, report: Report) -> Outcome:
    from satseq.engines.sat.engine import list_sequences

    return list_sequences(problem, settings, solver, wanted, report)


def sat_total(problem: Problem, settings: Settings, solver: str, budget: int, *, report: Report) -> Outcome:
    from satseq.engines.sat.engine import count_by_listing

    return count_by_listing(problem, settings, solver, budget)


def sat_proof(problem: Problem, settings: Settings, *, report: Report) -> ProofCertificate:
    from satseq.engines.sat.engine import prove

    return prove(problem, settings, report)


def sat_refutation(
    problem: Problem, settings: Settings, conflicts: int, *, report: Report
) -> ProofCertificate | bool:
    from satseq.engines.sat.proofs import refutation

    return refutation(problem, settings, conflicts)


def flow(problem: Problem, seed: int, *, report: Report) -> Outcome:
    from satseq.engines.flow.engine import run

    return run(problem, seed, report)


def quick_flow_refutation(problem: Problem, *, report: Report) -> Outcome:
    from satseq.engines.flow.engine import refute_quickly

    return refute_quickly(problem, report)


def thorough_flow_refutation(problem: Problem, *, report: Report) -> Outcome:
    from satseq.engines.flow.engine import refute_thoroughly

    return refute_thoroughly(problem, report)


def mip(problem: Problem, settings: Settings, seed: int, *, report: Report) -> Outcome:
    from satseq.engines.mip import run

    return run(problem, settings, seed, report)
