"""Why there is no sequence, as one sentence with the planner's names and counts."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import assert_never

from satseq.checking.certificates.terms import Terms
from satseq.engines.counting_argument import Shortage, bits
from satseq.engines.outcome import Outcome, settled
from satseq.errors import counted
from satseq.lowering.forms import Problem
from satseq.model.certificates import CountingTerm
from satseq.model.instance import CarType, Instance
from satseq.model.rules import (
    Ban,
    Before,
    Change,
    Follow,
    Gap,
    Place,
    Quota,
    Ratio,
    Run,
    Spread,
    Station,
    Window,
)
from satseq.model.rules.loads import Timing
from satseq.planning.explaining.cores import Core, core_of, load_scale
from satseq.planning.explaining.naming import (
    car_words,
    in_a_row,
    position_words,
    rule_title,
    span_words,
    type_words,
)

_NAMED_TYPES = 12
_NAMED_RULES = 6
_SINGULAR = {"have": "has", "are": "is", "lack": "lacks"}


def reason_for(instance: Instance, problem: Problem, outcome: Outcome) -> str:
    """One sentence for a no from any engine. The soft forms of the lowered `problem` are ignored."""
    rules = sorted({form.rule for form in problem.forms if not form.level})
    # Counting anew over many rules can take longer than the search that has just refuted them.
    is_counted = outcome.weights or outcome.argument or settled(problem) or len(rules) <= 2 * _NAMED_RULES
    core = core_of(instance, problem, outcome) if is_counted else Core(rules)
    words = Wording(instance, core, titled=True)
    if sentence := words.sentence():
        return sentence
    order, cars = "ring" if instance.is_ring else "order", counted(instance.length, "car")
    if len(core.rules) > _NAMED_RULES:
        return (
            f"no {order} of the {cars} keeps all {len(core.rules)} rules; explain finds those that conflict"
        )
    return f"no {order} of the {cars} keeps {words.listed()}{' together' * (len(core.rules) > 1)}"


def _turned(shortage: Shortage, full: int) -> Shortage:
    """The same shortage, told of what each place lacks to `full`."""
    need, room = (full * shortage.places - number for number in (shortage.room, shortage.need))
    ordered = shortage.ordered and ("room" if shortage.ordered == "need" else "need")
    return replace(shortage, need=need, room=room, ordered=ordered)


class Wording:
    """With `titled`, rules are spelled out. Without, they are taken to be listed above."""

    def __init__(self, instance: Instance, core: Core, *, titled: bool) -> None:
        self.instance, self.core, self.titled = instance, core, titled
        self.single = len(core.rules) == 1
        self.terms = core.count.certificate.terms if core.count else ()
        self.reader = Terms(instance)

    def sentence(self) -> str | None:
        """Without its capital and its full stop. None if nothing was counted."""
        shortage, weighed = self.core.shortage, self.core.weighed
        if plain := self._too_much_work():
            return plain
        if shortage is None:
            return self._weights(weighed.heaviest) if weighed else None
        if plain := self._unmendable(shortage):
            return plain
        clauses = "" if self.single or not self.terms else f": {'; '.join(self._clauses(shortage))}"
        return self._shortage(shortage) + clauses

    def listed(self) -> str:
        if not self.titled:
            return "the rule" if self.single else "these rules"
        return in_a_row([rule_title(self.instance, index) for index in self.core.rules], _NAMED_RULES)

    def _rules(self, verb: str = "") -> str:
        subject = "the rules" if self.terms and not self.single else self.listed()
        return f"{subject} {verb}{'s' * self.single}" if verb else subject

    def _too_much_work(self) -> str | None:
        """One car, or the whole order, brings more work than a station has time for."""
        instance = self.instance
        rule = instance.all_rules[self.core.rules[0]] if self.single else None
        if not isinstance(rule, Station) or rule.has_stretch or (rule.line and len(instance.lines) > 1):
            return None
        timing, name = Timing.of(rule), rule.load or "work"
        if cars := sum(each.count for each in instance.types if rule.load_of(each) > timing.length):
            heavy = f"{cars} of the {counted(instance.length, 'car')} {'has' if cars == 1 else 'have'}"
            return f"{heavy} more {name} than the {rule.length} that {self._rules('allow')} one car"
        work = sum(each.count * rule.load_of(each) for each in instance.types)
        time = sum(timing.capacity(line.cars) for line in instance.assembly_lines)
        total = f"the cars' {name} comes to {rule.in_units(work)} in all"
        room = f"{self._rules('leave')} room for only {rule.in_units(time)}"
        return f"{total}, but {room}" if work > time else None

    def _unmendable(self, shortage: Shortage) -> str | None:
        rule = self.instance.all_rules[self.core.rules[0]] if self.single and self.terms else None
        if isinstance(rule, Change):
            values = len(self.instance.values_of(rule.attribute))
            cause = f"the cars have {values} values of" if values > 1 else "the last car built has another"
            return f"{cause} {rule.attribute}, but {self._rules('allow')} no change"
        if isinstance(rule, Gap) and self.terms[0].side == "least" and shortage.need == shortage.places + 1:
            return f"the cars on the line already end in a gap longer than {self._rules('allow')}"
        return None

    def _shortage(self, shortage: Shortage) -> str:
        instance, rules = self.instance, self.core.rules
        if shortage.ordered is None and shortage.span == (0, shortage.places) == (0, instance.length):
            total = sum(load * instance.type_named[name].count for name, load in shortage.loads.items())
            if total in (shortage.need, shortage.room):
                shortage = replace(shortage, ordered="need" if total == shortage.need else "room")
        if scale := load_scale(instance, rules, shortage.loads):
            rule, sign, lift = scale
            shortage = _turned(shortage if sign < 0 else _turned(shortage, lift), lift * (sign < 0))
            had = shortage.room if shortage.ordered == "room" else shortage.need
            name = rule.load or "load"
            opening = f"the cars' {name} comes to {rule.in_units(had)} in all"
            return self._compared(shortage, opening, f"{{}} of {name}", rule.in_units)
        words, barred = car_words(instance, shortage.loads, rules), self._only_bars()
        if words.lacking:
            others = {each.name for each in self.reader.types} - set(shortage.loads)
            shortage, words, barred = _turned(shortage, 1), car_words(instance, others, rules), False
        had = shortage.room if shortage.ordered == "room" else shortage.need
        verb, _, rest = words.are.partition(" ")
        verb = _SINGULAR.get(verb, verb) if had == 1 else verb
        opening = f"{had} of the {counted(instance.length, 'car')} {verb} {rest}"
        opening = opening if words.are else f"the order has {counted(had, 'car')}"
        if barred and shortage.ordered == "need":
            places = f"only {counted(shortage.room, 'place')}" if shortage.room else "no place"
            verb = "are" if shortage.room > 1 else "is"
            return f"{opening}, but {places} {verb} allowed for them by {self._rules()}"
        return self._compared(shortage, opening, f"{{}} {words.which}".rstrip())

    def _compared(
        self, shortage: Shortage, opening: str, amount: str, in_units: Callable[[int], float] | None = None
    ) -> str:
        """The numbers are loads if `in_units` is given, and else cars. `amount` has {} for one of them."""
        cars = in_units is None
        need, room = map(in_units or int, (shortage.need, shortage.room))
        leaves = f"room for only {room}" if room > 0 or not cars else "no room"
        if shortage.ordered == "need":
            return f"{opening}, but {self._rules('leave')} {leaves}"
        if shortage.ordered == "room":
            return f"{opening}, but {self._rules('need')} at least {need}"
        where, (start, stop) = span_words(self.instance, *shortage.span), shortage.span
        where = f"in {where}" if shortage.places == stop - start else f"added up over parts of {where}"
        needed = amount.replace("{}", counted(shortage.need, "car") if cars else str(need), 1)
        if amount == "{}" and need == shortage.places:
            return f"{needed} must stand {where}, but {self._rules('leave')} {leaves}"
        if room == shortage.places and cars:
            held = counted(shortage.room, "car")
            return f"{where} there is room for {held}, but {self._rules('need')} at least {needed}"
        return f"{where} at least {needed} must fit, but under {self._rules()} there is {leaves}"

    def _only_bars(self) -> bool:
        return bool(self.terms) and all(
            term.side == "most" and not self.reader.bound(term) for term in self.terms
        )

    def _clauses(self, shortage: Shortage) -> list[str]:
        groups = defaultdict(list)
        for term in self.terms:
            groups[term.rule, term.side].append(term)
        clauses = [self._clause(terms) for terms in list(groups.values())[:_NAMED_RULES]]
        if len(groups) > _NAMED_RULES:
            clauses.append(f"and {len(groups) - _NAMED_RULES} more")
        weights = self.core.weights
        if shortage.ordered is None and weights and max(weights.values()) < 0:
            others = sum(self.instance.type_named[name].count for name in weights)
            clauses.append(f"the order has only {counted(others, 'other car')}")
        return clauses

    def _clause(self, terms: Sequence[CountingTerm]) -> str:
        """What one side of one rule adds."""
        instance, index = self.instance, terms[0].rule
        rule, title = instance.all_rules[index], rule_title(instance, index)
        name = title if self.titled else instance.rule_label(index)
        barred = f"{name} bars {counted(sum(term.last - term.first + 1 for term in terms), 'place')}"
        if index >= len(instance.rules):  # what a line builds
            return barred
        bound = sum(term.factor * (self.reader.bound(term) or 0) for term in terms)
        match rule:
            case Place():
                return self._kept_out(index, name) or title
            case Ban():
                return barred
            case Window() | Station():
                shown = rule.in_units(bound)
            case Gap() | Ratio() | Change() | Run() | Quota() | Before() | Follow() | Spread():
                shown = bound
            case _:
                assert_never(rule)
        lines = list(dict.fromkeys(term.line for term in terms))
        where = position_words(min(term.first for term in terms), max(term.last for term in terms), lines[0])
        where = f"in {where}" if len(lines) == 1 else f"on {len(lines)} lines"
        return f"{name} {'allows' if terms[0].side == 'most' else 'needs'} {shown} {where}"

    def _kept_out(self, index: int, name: str) -> str | None:
        argument = self.core.count.argument if self.core.count else None
        claims = [claim for claim in argument.claims if claim.rule == index] if argument else []
        if not argument or len(claims) != 1 or not claims[0].members:
            return None
        cars = sum(sum(argument.classes[member].values()) for member in bits(claims[0].members))
        where = span_words(self.instance, claims[0].start, claims[0].stop)
        return f"{name} keeps {counted(cars, 'car')} out of {where}"

    def _weights(self, heaviest: int | None) -> str:
        length, types, weights = self.instance.length, self.reader.types, self.core.weights
        if heaviest is None:
            return f"no {length} cars of these types keep {self.listed()}, however many of each there are"
        # Adding the same to every weight changes nothing, so let the commonest weight go unsaid.
        ((usual, _),) = Counter(weights.get(each.name, 0) for each in types).most_common(1)
        groups = defaultdict(list)
        for each in types:
            if points := weights.get(each.name, 0) - usual:
                groups[points].append(each)
        order = sum(points * each.count for points, members in groups.items() for each in members)
        most = heaviest - usual * length
        if self.titled:
            return (
                f"the {length} cars ask too much of {self.listed()}: with a weight for each type they come"
                f" to {order}, and a valid sequence to at most {most}"
            )
        terms = [
            f"{points:+d} for each of the {sum(each.count for each in own)} cars {self._type_list(own)}"
            for points, own in sorted(groups.items(), reverse=True)
        ]
        return (
            f"count {', and '.join(terms)}. The order comes to {order}, but no sequence of {length} cars that"
            f" keeps these rules comes to more than {most}"
        )

    def _type_list(self, types: Sequence[CarType]) -> str:
        if self.instance.origin.columns:
            return type_words(self.instance, types, _NAMED_TYPES)
        names = [f"{each.name} ({'+'.join(each.options) or 'no options'})" for each in types]
        return f"of type{'s' * (len(types) > 1)} {in_a_row(names, _NAMED_TYPES)}"
