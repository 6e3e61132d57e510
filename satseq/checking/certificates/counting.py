"""Check a counting certificate.

Each term says that a load, summed over some positions, is at most a bound; "at least" is that with both signs
turned. Take the terms' loads off each car's weight. A sequence that keeps the rules then weighs no more than
the terms' bounds, plus for each position the most that any type has left there. The order must weigh
more.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from satseq.checking.certificates.terms import Terms
from satseq.errors import AnswerError, brief, unknown
from satseq.model.cars import Line
from satseq.model.certificates import CountingCertificate, CountingTerm
from satseq.model.instance import Instance
from satseq.model.rules import Place


def check_counting(instance: Instance, certificate: CountingCertificate) -> tuple[int, int]:
    """The order's weight, and a lesser weight that no valid sequence exceeds."""
    for name, weight in certificate.weights.items():
        if name not in instance.type_named:
            raise AnswerError(unknown("type", name, instance.type_named))
        if not isinstance(weight, int):
            raise AnswerError(f"a weight must be a whole number, found {brief(weight)}")
    reader, heaviest = Terms(instance), 0
    on_line = defaultdict(list)
    for index, term in enumerate(certificate.terms):
        if not _well_formed(term):
            raise AnswerError(f"terms[{index}] needs whole numbers, a factor from 1 up, and a side")
        if (bound := reader.bound(term)) is None:
            rule, positions = instance.rule_label(term.rule), f"positions {term.first} to {term.last}"
            raise AnswerError(f"terms[{index}]: {rule} sets no such bound on {positions}")
        heaviest += _signed(term) * bound
        on_line[reader.line(term).name].append(term)
    weights = {each.name: certificate.weights.get(each.name, 0) for each in reader.types}
    for line in instance.assembly_lines:
        heaviest += _most_left(line.cars, weights, _steps(reader, line, on_line[line.name]))
    order = sum(weights[each.name] * each.count for each in reader.types)
    if heaviest >= order:
        raise AnswerError(f"the order weighs {order}, and by these terms a sequence can weigh {heaviest}")
    return order, heaviest


def _well_formed(term: object) -> bool:
    return (
        isinstance(term, CountingTerm)
        and all(isinstance(number, int) for number in (term.rule, term.first, term.last, term.factor))
        and term.factor > 0
        and term.side in ("most", "least")
    )


def _signed(term: CountingTerm) -> int:
    return term.factor if term.side == "most" else -term.factor


def _steps(reader: Terms, line: Line, terms: Sequence[CountingTerm]) -> Iterator[tuple[int, str, int]]:
    """From which position a type's load grows by how much. Terms that adjoin make no step."""
    factors: Counter[tuple[int, int, str | None]] = Counter()
    for term in terms:
        if isinstance(rule := reader.instance.all_rules[term.rule], Place):
            for name in reader.loads(term.rule)[None]:
                earliest, latest = rule.positions_of(reader.instance.type_named[name], line.cars)
                early = term.first, term.first if earliest is None else min(earliest, term.last + 1)
                late = term.last + 1 if latest is None else max(latest + 1, term.first), term.last + 1
                for start, stop in (early, late):
                    if start < stop:
                        yield from ((start, name, term.factor), (stop, name, -term.factor))
        else:
            factors[term.first, term.rule, term.value] += _signed(term)
            rounds, rest = divmod(term.last, line.cars) if term.last > line.cars else (0, term.last)
            factors[1, term.rule, term.value] += rounds * _signed(term)
            factors[rest + 1, term.rule, term.value] -= _signed(term)
    for (position, index, value), factor in factors.items():
        if factor:
            yield from ((position, name, factor * load) for name, load in reader.loads(index)[value].items())


def _most_left(cars: int, weights: Mapping[str, int], steps: Iterator[tuple[int, str, int]]) -> int:
    left, types_with = dict(weights), Counter(weights.values())
    total, reached = 0, 1
    for position, name, load in sorted(steps):
        if position > reached:
            total, reached = total + (position - reached) * max(types_with), position
        types_with[left[name]] -= 1
        if not types_with[left[name]]:
            del types_with[left[name]]
        left[name] -= load
        types_with[left[name]] += 1
    return total + (cars + 1 - reached) * max(types_with, default=0)
