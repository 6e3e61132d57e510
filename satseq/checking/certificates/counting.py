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

_Step = tuple[int, str, int]  # a position, a type's name, and by how much its load grows from there on


def check_counting(instance: Instance, certificate: CountingCertificate) -> tuple[int, int]:
    """Return the order's weight and a lesser one that no valid sequence exceeds, or raise AnswerError."""
    for name, weight in certificate.weights.items():
        if name not in instance.type_named:
            raise AnswerError(unknown("type", name, instance.type_named))
        if not isinstance(weight, int):
            raise AnswerError(f"a weight must be a whole number, found {brief(weight)}")

    reader = Terms(instance)
    heaviest = 0
    terms_on_line = defaultdict(list)
    for index, term in enumerate(certificate.terms):
        if not _well_formed(term):
            raise AnswerError(f"terms[{index}] needs whole numbers, a factor from 1 up, and a side")
        bound = reader.bound(term)
        if bound is None:
            rule = instance.rule_label(term.rule)
            positions = f"positions {term.first} to {term.last}"
            raise AnswerError(f"terms[{index}]: {rule} sets no such bound on {positions}")
        heaviest += _signed_factor(term) * bound
        terms_on_line[reader.line(term).name].append(term)

    weights = {car_type.name: certificate.weights.get(car_type.name, 0) for car_type in reader.types}
    for line in instance.assembly_lines:
        steps = _load_steps(reader, line, terms_on_line[line.name])
        heaviest += _most_weight_left(line.cars, weights, steps)
    order = sum(weights[car_type.name] * car_type.count for car_type in reader.types)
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


def _signed_factor(term: CountingTerm) -> int:
    return term.factor if term.side == "most" else -term.factor


def _load_steps(reader: Terms, line: Line, terms: Sequence[CountingTerm]) -> Iterator[_Step]:
    """The terms' loads along a line, as the steps where they change. Equal terms that adjoin make none."""
    factor_changes: Counter[tuple[int, int, str | None]] = Counter()  # by position, rule and value
    for term in terms:
        rule = reader.instance.all_rules[term.rule]
        if isinstance(rule, Place):
            yield from _out_of_place_steps(reader, line, rule, term)
            continue
        if term.last > line.cars:  # it goes round a ring, and so begins again at position 1
            rounds, last = divmod(term.last, line.cars)
        else:
            rounds, last = 0, term.last
        factor = _signed_factor(term)
        factor_changes[term.first, term.rule, term.value] += factor
        factor_changes[1, term.rule, term.value] += rounds * factor
        factor_changes[last + 1, term.rule, term.value] -= factor
    for (position, index, value), change in factor_changes.items():
        if change:
            for name, load in reader.loads(index)[value].items():
                yield position, name, change * load


def _out_of_place_steps(reader: Terms, line: Line, rule: Place, term: CountingTerm) -> Iterator[_Step]:
    """The steps of a term on a place rule, where a type has a load wherever it is too early or too late."""
    for name in reader.loads(term.rule)[None]:
        earliest, latest = rule.positions_of(reader.instance.type_named[name], line.cars)
        out_of_place = []
        if earliest is not None:
            out_of_place.append((term.first, min(earliest, term.last + 1)))
        if latest is not None:
            out_of_place.append((max(latest + 1, term.first), term.last + 1))
        for start, stop in out_of_place:
            if start < stop:
                yield start, name, term.factor
                yield stop, name, -term.factor


def _most_weight_left(cars: int, weights: Mapping[str, int], steps: Iterator[_Step]) -> int:
    """The sum, over a line's positions, of the most that any type weighs there less its load."""
    left = dict(weights)
    types_with = Counter(weights.values())  # how many types have each weight left
    total = 0
    reached = 1
    for position, name, load in sorted(steps):
        if position > reached:
            total += (position - reached) * max(types_with)
            reached = position
        types_with[left[name]] -= 1
        if not types_with[left[name]]:
            del types_with[left[name]]
        left[name] -= load
        types_with[left[name]] += 1
    return total + (cars + 1 - reached) * max(types_with, default=0)
