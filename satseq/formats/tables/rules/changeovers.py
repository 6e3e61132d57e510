"""The `costs` of a change rule: terms such as `black>white=4`, a table, or a table and then terms.

A forbidden change becomes a hard `follow` rule, so nothing after reading needs to know of it.
"""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import combinations, permutations, product

from satseq.errors import InputError, brief, located
from satseq.formats.tables.cells import Row, key_of
from satseq.formats.tables.columns import number_text
from satseq.formats.tables.names import Names
from satseq.formats.tables.notes import places, some
from satseq.formats.tables.rules.cost_cells import (
    BLANK,
    CROSS,
    DASH,
    FORBIDDEN,
    Entry,
    cost_in,
    decimal_mark,
    mark_of,
    unit_of,
)
from satseq.formats.tables.rules.cost_tables import SHAPES, tabled_entries
from satseq.formats.tables.rules.values import DECIMAL_STEP, terms_of
from satseq.formats.tables.selector_text import unquoted
from satseq.model import fields, limits
from satseq.model.rules import Change, Follow, Rule
from satseq.model.selectors import HasValue

# Gives the file and the rows of the table of this name, on this sheet if one is chosen.
Lookup = Callable[[str, str | None], tuple[str, Sequence[Row]]]
Pair = tuple[str, str]  # the old value and the new one

_ANY = "*"
_MIRROR = "mirror"  # as the cost of a mark: that of the opposite change
_SETTINGS = ("sheet", "heading", BLANK, DASH, CROSS)  # the terms that say how to read a table
_CHANGE = re.compile(r'("[^"]*"|[^>→]+?)\s*(?:-?>|→)([^>→]+|\s*"[^"]*")')


def change_rules(
    rule: Change, text: str, names: Names, lookup: Lookup, *, decimal: str | None, has_step: bool
) -> list[Rule]:
    """Give `rule` the costs that `text` states, and add a rule for each value with forbidden changes.

    `decimal` is the decimal mark, if it is known. Unless the rule `has_step`, decimals give it one.
    """
    table, settings, terms = _parts(text)
    step = rule.step if has_step else DECIMAL_STEP
    costs = _Costs(rule.attribute, names, step, decimal)
    if table is None:
        costs.add_terms(terms)
    else:
        file, rows = lookup(table, settings.get("sheet"))
        with located(file=file):
            values = names.values(rule.attribute)
            entries = tabled_entries(rows, values, settings.get("heading"), names.notes, file)
            costs.add_table(entries, file)
        costs.add_terms(terms)
        costs.fill_gaps(settings)
    if not has_step and costs.has_decimals:
        rule = replace(rule, step=fields.number(DECIMAL_STEP, "step"))
        names.notes.read.append(f"the costs of {brief(rule.attribute)} in steps of {DECIMAL_STEP}")
    return [replace(rule, costs=costs.by_value()), *costs.forbidding_rules(rule)]


def _parts(text: str) -> tuple[str | None, dict[str, str], list[Entry]]:
    """Split the text of `costs` into the table's name, the settings for reading it, and the other terms."""
    if not re.search("[=>→]", text):
        return unquoted(text), {}, []
    table = None
    first, _, rest = text.partition(";")
    if first.strip() and not re.search("[=>→]", first) and first.count('"') % 2 == 0:
        table, text = unquoted(first), rest
    settings = {}
    terms = []
    for name, cost in terms_of(text, "black>white=4; white>black=2"):
        if table is not None and key_of(name) in _SETTINGS:
            settings[key_of(name)] = unquoted(cost)
        elif match := _CHANGE.fullmatch(name):
            terms.append(Entry(match[1].strip(), match[2].strip(), cost))
        else:
            raise InputError(f"expected a change such as black>white=4, found {brief(name)}")
    return table, settings, terms


@dataclass
class _Costs:
    """The costs of one attribute's changes, as they are gathered. Each is a multiple of `step`."""

    attribute: str
    names: Names
    step: float | Decimal
    decimal: str | None
    file: str = ""  # of the table
    costs: dict[Pair, Decimal] = field(default_factory=dict)
    entries: dict[Pair, Entry] = field(default_factory=dict)  # where the table speaks of each change

    def __post_init__(self) -> None:
        # The values of the order and of the cars before it.
        self.known = dict.fromkeys(map(self._spelled, self.names.values(self.attribute).cells))

    def _spelled(self, value: str) -> str:
        return self.names.spelling(self.attribute, value)

    def _cost(self, text: str) -> Decimal:
        cost = cost_in(text, self.decimal)
        if cost == FORBIDDEN:
            return cost
        try:
            fields.steps(number_text(cost), float(self.step))
        except InputError:
            cause = f"expected a multiple of the step {self.step}, found {brief(text)}"
            raise InputError(cause, advice="round it, or give the rule a smaller step") from None
        fields.whole(int(cost), "", 0, limits.WEIGHT)
        return cost

    def add_terms(self, terms: Sequence[Entry]) -> None:
        """Add terms, of which a later one overrides an earlier one. `*` stands for every other value."""
        for term in terms:
            cost = self._cost(term.text)
            old_values = self._meant(term.old)
            new_values = self._meant(term.new)
            limits.require_within(len(old_values) * len(new_values), limits.CELLS, "costs")
            for old, new in product(old_values, new_values):
                if old == new and _ANY in (term.old, term.new):
                    continue
                if old == new and cost:
                    raise InputError(f"keeping {brief(old)} is no change, so it cannot cost anything")
                self.costs[old, new] = cost
                self.entries.pop((old, new), None)

    def _meant(self, word: str) -> list[str]:
        """The values that one side of a term stands for."""
        if word == _ANY:
            return list(self.known)
        value = unquoted(word)
        if not self.names.values(self.attribute).has(value):
            self.names.notes.doubt(
                f"no car has the {self.attribute} {brief(value)}, so its costs do not apply"
            )
        return [self._spelled(value)]

    def add_table(self, entries: Sequence[Entry], file: str) -> None:
        """Add a table's costs. Its marks and empty cells are left to `fill_gaps`."""
        self.file = file
        self.decimal = self.decimal or decimal_mark(entry.text for entry in entries)
        labels = {label for entry in entries for label in (entry.old, entry.new)}
        spelled = {label: self._spelled(label) for label in labels}
        cost_of: dict[str, Decimal] = {}
        diagonal = []
        for entry in entries:
            pair = spelled[entry.old], spelled[entry.new]
            is_mark = mark_of(entry.text) is not None
            if not is_mark and entry.text not in cost_of:
                with located(entry.place):
                    cost_of[entry.text] = self._cost(entry.text)
            if pair[0] == pair[1] and pair[0] != _ANY:
                if cost_of.get(entry.text):
                    diagonal.append(entry)
                continue
            earlier = self.entries.setdefault(pair, entry)
            if cost_of.get(earlier.text) != cost_of.get(entry.text):
                raise InputError(f"{_change_words(pair)} has another cost in {earlier.place}", entry.place)
            if not is_mark:
                self.costs[pair] = cost_of[entry.text]
        priced = (pair for pair, cost in self.costs.items() if 0 < cost < FORBIDDEN)
        _require_one_unit([self.entries[pair] for pair in priced])
        self._pass_over_diagonal(diagonal, cost_of)
        self._expand_any()
        if self.known.keys().isdisjoint(spelled.values()) and _ANY not in labels:
            cause = f"the costs have no row and column for any {self.attribute} of the order"
            raise InputError(cause, advice=SHAPES)

    def _pass_over_diagonal(self, diagonal: Sequence[Entry], cost_of: Mapping[str, Decimal]) -> None:
        """Refuse a cost for keeping a value, but for a filler such as inf or 9999."""
        is_uniform = len(diagonal) > 1 and len({cost_of[entry.text] for entry in diagonal}) == 1
        dearest = self._dearest()
        for entry in diagonal:
            cost = cost_of[entry.text]
            if cost != FORBIDDEN and not (is_uniform and cost > dearest):
                cause = "keeping a value is no change, so it cannot cost anything"
                raise InputError(cause, entry.place, advice="write 0, or leave the cell empty")
        if diagonal:
            self.names.notes.left_out.append(f"{brief(diagonal[0].text)} as the cost of keeping a value")

    def _expand_any(self) -> None:
        """Let the table's rows with `*` stand for the changes that have no row of their own."""
        general = [pair for pair in self.entries if _ANY in pair]
        for old, new in sorted(general, key=lambda pair: pair.count(_ANY)):
            entry = self.entries.pop((old, new))
            cost = self.costs.pop((old, new), None)
            old_values = list(self.known) if old == _ANY else [old]
            new_values = list(self.known) if new == _ANY else [new]
            limits.require_within(len(old_values) * len(new_values), limits.CELLS, "costs")
            for pair in product(old_values, new_values):
                if pair[0] != pair[1] and pair not in self.entries:
                    self.entries[pair] = entry
                    if cost is not None:
                        self.costs[pair] = cost

    def fill_gaps(self, settings: Mapping[str, str]) -> None:
        """Settle the changes for which the table has a mark or nothing, or else name them."""
        tabled = dict.fromkeys(value for pair in (*self.entries, *self.costs) for value in pair)
        self._tell_unmatched(tabled)
        present = [value for value in tabled if value in self.known]
        limits.require_within(len(present) ** 2, limits.CELLS, "costs")
        gaps: dict[str, list[Pair]] = {}
        for pair in permutations(present, 2):
            if pair not in self.costs:
                text = self.entries[pair].text if pair in self.entries else ""
                gaps.setdefault(mark_of(text) or BLANK, []).append(pair)
        if BLANK in gaps and BLANK not in settings and self._is_triangle(list(tabled)):
            del gaps[BLANK]
            self.names.notes.doubt(
                "each change is given in one direction only, so the opposite change costs 1",
                file=self.file,
                advice="add ;blank=mirror after the table's name if both cost the same, or else ;blank=1",
            )
        for mark, pairs in gaps.items():
            if mark not in settings:
                self._tell_gaps(mark, pairs)
            elif key_of(settings[mark]) == _MIRROR:
                self._mirror(mark, pairs)
            else:
                self.costs.update(dict.fromkeys(pairs, self._cost(settings[mark])))

    def _is_triangle(self, tabled: Sequence[str]) -> bool:
        """Whether each two of at least three values have a cost in exactly one direction."""
        if len(tabled) < 3 or set(self.costs.values()) == {FORBIDDEN}:
            return False
        return all(((a, b) in self.costs) != ((b, a) in self.costs) for a, b in combinations(tabled, 2))

    def _mirror(self, mark: str, pairs: Sequence[Pair]) -> None:
        """Give these changes the costs of the opposite ones."""
        self.costs.update(
            {(old, new): self.costs[new, old] for old, new in pairs if (new, old) in self.costs}
        )
        if left := [pair for pair in pairs if pair not in self.costs]:
            self._tell_gaps(mark, left)

    def _tell_gaps(self, mark: str, pairs: Sequence[Pair]) -> None:
        """Name the changes with a mark that no setting explains. They cost 1, but an x is refused."""
        changes = some(map(_change_words, pairs), 3)
        advice = f"write 0 or forbidden there, or add ;{mark}=0 or ;{mark}=forbidden after the table's name"
        if mark == BLANK:
            cause = f"no cost is given for {changes}, so such a change costs 1"
            self.names.notes.doubt(cause, file=self.file, advice=advice)
            return
        entry = self.entries[pairs[0]]
        cause = f"{brief(entry.text)} may mean free or forbidden"
        if mark == CROSS:
            raise InputError(cause, entry.place, self.file, advice=advice)
        cause += f", and is read as a cost of 1 for {changes}"
        self.names.notes.doubt(cause, entry.place or "", file=self.file, advice=advice)

    def _tell_unmatched(self, tabled: Mapping[str, None]) -> None:
        """Name the values that only the cars have, and those that only the table has."""
        notes = self.names.notes
        _, *earlier_tables = self.names.values(self.attribute).sources
        cells = set(self.names.planned_cells(self.attribute))
        for table, at in earlier_tables:
            cells.update(table.cells(at))
        lacking = sorted(set(map(self._spelled, cells)) - tabled.keys())
        unused = some(brief(value) for value in tabled if value not in self.known)
        if lacking:
            cause = (
                f"the costs lack a row or a column for {some(map(brief, lacking))}, so those changes cost 1"
            )
            advice = [f"they have {unused}, which no car has"] if unused else []
            notes.doubt(cause, file=self.file, advice=advice)
        elif unused:
            notes.read.append(f"costs for {unused}, which no car has")

    def _dearest(self) -> Decimal:
        return max((cost for cost in self.costs.values() if cost != FORBIDDEN), default=Decimal(0))

    @property
    def has_decimals(self) -> bool:
        return any(cost != cost.to_integral_value() for cost in self.costs.values())

    def by_value(self) -> dict[str, dict[str, float]]:
        """The costs as a rule takes them. A forbidden change gets the dearest, so it tempts no search."""
        dearest = max(self._dearest(), Decimal(1))
        numbers = {cost: fields.number(min(cost, dearest), "costs") for cost in set(self.costs.values())}
        costs: dict[str, dict[str, float]] = {}
        for (old, new), cost in self.costs.items():
            costs.setdefault(old, {})[new] = numbers[cost]
        return costs

    def forbidding_rules(self, change: Change) -> list[Follow]:
        """A hard rule for each value that some other may not follow. It holds wherever `change` does."""
        barred_after: dict[str, list[str]] = {}
        for (old, new), cost in self.costs.items():
            if cost == FORBIDDEN and old in self.known and new in self.known:
                barred_after.setdefault(old, []).append(new)
        return [
            Follow(
                HasValue(self.attribute, [old]),
                HasValue(self.attribute, barred),
                hard=True,
                priority=change.priority,
                line=change.line,
                from_=change.from_,
                to=change.to,
                note="forbidden change",
                source=self._source(old, barred),
            )
            for old, barred in barred_after.items()
        ]

    def _source(self, old: str, barred: Sequence[str]) -> str:
        """The file and the rows that forbid these changes. It is empty if a term forbids one."""
        rows = {}
        for new in barred:
            entry = self.entries.get((old, new))
            if entry is None or entry.row is None:
                return ""
            rows[entry.row.place] = entry.row
        return f"{os.path.basename(self.file)}, {places(list(rows.values())).replace('line', 'row')}"


def _change_words(pair: Pair) -> str:
    old, new = pair
    return f"{brief(old)} to {brief(new)}"


def _require_one_unit(entries: Sequence[Entry]) -> None:
    """Refuse costs such as 5 min beside 1 h, since units are not converted."""
    first_with_text = {entry.text: entry for entry in reversed(entries)}
    for text, entry in reversed(first_with_text.items()):
        if unit_of(text) != unit_of(entries[0].text):
            cause = f"{brief(text)} is not in the unit of {brief(entries[0].text)}"
            raise InputError(cause, entry.place, advice="write all costs in one unit")
