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
from satseq.planning.explaining.cores import Core, LoadScale, core_of, load_scale
from satseq.planning.explaining.naming import (
    car_words,
    in_a_row,
    of_types,
    position_words,
    rule_title,
    span_words,
    type_words,
)

# The most that one sentence names, before it only counts the rest.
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
    order = "ring" if instance.is_ring else "order"
    opening = f"no {order} of the {counted(instance.length, 'car')} keeps"
    if len(core.rules) > _NAMED_RULES:
        return f"{opening} all {len(core.rules)} rules; explain finds those that conflict"
    if len(core.rules) > 1:
        return f"{opening} {words.listed()} together"
    return f"{opening} {words.listed()}"


def _complement(shortage: Shortage, full: int) -> Shortage:
    """Restate a shortage with each load replaced by `full` less that load. Need and room change sides."""
    total = full * shortage.places
    turned = replace(shortage, need=total - shortage.room, room=total - shortage.need)
    if shortage.ordered is None:
        return turned
    return replace(turned, ordered="room" if shortage.ordered == "need" else "need")


def _in_loads(shortage: Shortage, scale: LoadScale) -> Shortage:
    """The same shortage, told in the loads of the scale's rule."""
    if scale.sign < 0:
        return _complement(shortage, scale.lift)
    lifted = scale.lift * shortage.places
    return replace(shortage, need=shortage.need - lifted, room=shortage.room - lifted)


def _ordered_amount(shortage: Shortage) -> int:
    """Of the shortage's two numbers, the one that the order has."""
    return shortage.room if shortage.ordered == "room" else shortage.need


class Wording:
    """Puts a core in words. Without `titled` it only refers to the rules, which the caller has listed."""

    def __init__(self, instance: Instance, core: Core, *, titled: bool) -> None:
        self.instance, self.core, self.titled = instance, core, titled
        self.single = len(core.rules) == 1
        self.terms = core.count.certificate.terms if core.count else ()
        self.reader = Terms(instance)

    def sentence(self) -> str | None:
        """The reason, without its capital and its full stop. None if nothing was counted."""
        shortage, weighed = self.core.shortage, self.core.weighed
        if plain := self._too_much_work():
            return plain
        if shortage is None:
            return self._weights(weighed.heaviest) if weighed else None
        if plain := self._unmendable(shortage):
            return plain
        if self.single or not self.terms:
            return self._shortage(shortage)
        return f"{self._shortage(shortage)}: {'; '.join(self._clauses(shortage))}"

    def listed(self) -> str:
        """The core's rules, as the object of a sentence."""
        if not self.titled:
            return "the rule" if self.single else "these rules"
        return in_a_row([rule_title(self.instance, index) for index in self.core.rules], _NAMED_RULES)

    def _rules(self, verb: str = "") -> str:
        """The core's rules as a subject, with a verb that agrees. If `_clauses` follow, those name them."""
        subject = "the rules" if self.terms and not self.single else self.listed()
        if not verb:
            return subject
        return f"{subject} {verb}s" if self.single else f"{subject} {verb}"

    def _too_much_work(self) -> str | None:
        """Say so if one car, or the whole order, brings more work than a single station has time for."""
        instance = self.instance
        rule = instance.all_rules[self.core.rules[0]] if self.single else None
        if not isinstance(rule, Station) or rule.has_stretch or (rule.line and len(instance.lines) > 1):
            return None
        timing = Timing.of(rule)
        name = rule.load or "work"
        cars = sum(car_type.count for car_type in instance.types if rule.load_of(car_type) > timing.length)
        if cars:
            heavy = f"{cars} of the {counted(instance.length, 'car')} {'has' if cars == 1 else 'have'}"
            return f"{heavy} more {name} than the {rule.length} that {self._rules('allow')} one car"
        work = sum(car_type.count * rule.load_of(car_type) for car_type in instance.types)
        time = sum(timing.capacity(line.cars) for line in instance.assembly_lines)
        total = f"the cars' {name} comes to {rule.in_units(work)} in all"
        room = f"{self._rules('leave')} room for only {rule.in_units(time)}"
        return f"{total}, but {room}" if work > time else None

    def _unmendable(self, shortage: Shortage) -> str | None:
        """Say so if a single rule allows no change of value, or is broken by the history's last gap."""
        rule = self.instance.all_rules[self.core.rules[0]] if self.single and self.terms else None
        if isinstance(rule, Change):
            values = len(self.instance.values_of(rule.attribute))
            cause = f"the cars have {values} values of" if values > 1 else "the last car built has another"
            return f"{cause} {rule.attribute}, but {self._rules('allow')} no change"
        if isinstance(rule, Gap) and self.terms[0].side == "least" and shortage.need == shortage.places + 1:
            return f"the cars on the line already end in a gap longer than {self._rules('allow')}"
        return None

    def _shortage(self, shortage: Shortage) -> str:
        """Say what there is too much or too little of, in loads if the weights are a rule's, else in cars."""
        shortage = self._with_ordered_side(shortage)
        if scale := load_scale(self.instance, self.core.rules, shortage.loads):
            return self._shortage_of_load(shortage, scale)
        return self._shortage_of_cars(shortage)

    def _with_ordered_side(self, shortage: Shortage) -> Shortage:
        """Mark which number is the order's own total, if the shortage is about the whole sequence."""
        instance = self.instance
        is_whole = shortage.span == (0, instance.length) and shortage.places == instance.length
        if shortage.ordered is None and is_whole:
            total = sum(load * instance.type_named[name].count for name, load in shortage.loads.items())
            if total == shortage.need:
                return replace(shortage, ordered="need")
            if total == shortage.room:
                return replace(shortage, ordered="room")
        return shortage

    def _shortage_of_load(self, shortage: Shortage, scale: LoadScale) -> str:
        rule = scale.rule
        shortage = _in_loads(shortage, scale)
        name = rule.load or "load"
        opening = f"the cars' {name} comes to {rule.in_units(_ordered_amount(shortage))} in all"
        return self._compared(shortage, opening, f"{{}} of {name}", rule.in_units)

    def _shortage_of_cars(self, shortage: Shortage) -> str:
        """Say how many such cars the order has, and how many the rules allow or need."""
        instance, rules = self.instance, self.core.rules
        words = car_words(instance, shortage.loads, rules)
        barred = self._only_bars()
        if words.lacking:  # speak of the cars that have the option
            others = {car_type.name for car_type in self.reader.types} - set(shortage.loads)
            shortage = _complement(shortage, 1)
            words = car_words(instance, others, rules)
            barred = False
        ordered = _ordered_amount(shortage)
        if words.are:
            verb, _, rest = words.are.partition(" ")
            if ordered == 1:
                verb = _SINGULAR.get(verb, verb)
            opening = f"{ordered} of the {counted(instance.length, 'car')} {verb} {rest}"
        else:
            opening = f"the order has {counted(ordered, 'car')}"
        if barred and shortage.ordered == "need":
            places = f"only {counted(shortage.room, 'place')}" if shortage.room else "no place"
            verb = "are" if shortage.room > 1 else "is"
            return f"{opening}, but {places} {verb} allowed for them by {self._rules()}"
        return self._compared(shortage, opening, f"{{}} {words.which}".rstrip())

    def _compared(
        self, shortage: Shortage, opening: str, amount: str, in_units: Callable[[int], float] | None = None
    ) -> str:
        """Set the need against the room. `opening` is used if one of them is the order's own amount.

        The numbers are loads if `in_units` is given, and else cars. `amount` has {} for one of them.
        """
        is_in_cars = in_units is None
        shown = in_units or int
        need = shown(shortage.need)
        room = shown(shortage.room)
        leaves = f"room for only {room}" if room > 0 or not is_in_cars else "no room"
        if shortage.ordered == "need":
            return f"{opening}, but {self._rules('leave')} {leaves}"
        if shortage.ordered == "room":
            return f"{opening}, but {self._rules('need')} at least {need}"
        start, stop = shortage.span
        where = span_words(self.instance, start, stop)
        where = f"in {where}" if shortage.places == stop - start else f"added up over parts of {where}"
        needed = amount.replace("{}", counted(shortage.need, "car") if is_in_cars else str(need), 1)
        if amount == "{}" and need == shortage.places:
            return f"{needed} must stand {where}, but {self._rules('leave')} {leaves}"
        if room == shortage.places and is_in_cars:
            held = counted(shortage.room, "car")
            return f"{where} there is room for {held}, but {self._rules('need')} at least {needed}"
        return f"{where} at least {needed} must fit, but under {self._rules()} there is {leaves}"

    def _only_bars(self) -> bool:
        """Whether every term of the count allows no car at all on its places."""
        return bool(self.terms) and all(
            term.side == "most" and not self.reader.bound(term) for term in self.terms
        )

    def _clauses(self, shortage: Shortage) -> list[str]:
        """Say what each rule adds to the count."""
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
        """Say what one side of one rule adds to the count."""
        instance, index = self.instance, terms[0].rule
        rule = instance.all_rules[index]
        title = rule_title(instance, index)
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
        verb = "allows" if terms[0].side == "most" else "needs"
        return f"{name} {verb} {shown} {where}"

    def _kept_out(self, index: int, name: str) -> str | None:
        """Say how many cars a place rule keeps out of which positions, if one claim covers that."""
        argument = self.core.count.argument if self.core.count else None
        if argument is None:
            return None
        claims = [claim for claim in argument.claims if claim.rule == index]
        if len(claims) != 1 or not claims[0].members:
            return None
        claim = claims[0]
        cars = sum(sum(argument.classes[car_class].values()) for car_class in bits(claim.members))
        where = span_words(self.instance, claim.start, claim.stop)
        return f"{name} keeps {counted(cars, 'car')} out of {where}"

    def _weights(self, heaviest: int | None) -> str:
        """Give the reason as weights on the types, under which no valid sequence passes `heaviest`."""
        length, types, weights = self.instance.length, self.reader.types, self.core.weights
        if heaviest is None:
            return f"no {length} cars of these types keep {self.listed()}, however many of each there are"
        # Adding the same to every weight changes nothing, so let the commonest weight go unsaid.
        usual, _ = Counter(weights.get(car_type.name, 0) for car_type in types).most_common(1)[0]
        groups = defaultdict(list)
        for car_type in types:
            if points := weights.get(car_type.name, 0) - usual:
                groups[points].append(car_type)
        order = sum(points * car_type.count for points, group in groups.items() for car_type in group)
        most = heaviest - usual * length
        if self.titled:
            return (
                f"the {length} cars ask too much of {self.listed()}: with a weight for each type they come"
                f" to {order}, and a valid sequence to at most {most}"
            )
        terms = []
        for points, group in sorted(groups.items(), reverse=True):
            cars = sum(car_type.count for car_type in group)
            terms.append(f"{points:+d} for each of the {cars} cars {self._type_list(group)}")
        return (
            f"count {', and '.join(terms)}. The order comes to {order}, but no sequence of {length} cars that"
            f" keeps these rules comes to more than {most}"
        )

    def _type_list(self, types: Sequence[CarType]) -> str:
        if self.instance.origin.columns:
            return type_words(self.instance, types, _NAMED_TYPES)
        names = [f"{car_type.name} ({'+'.join(car_type.options) or 'no options'})" for car_type in types]
        return of_types(names, _NAMED_TYPES)
