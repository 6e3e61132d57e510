"""A weight certificate in the user's own names."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from satseq.checking.certificates.rule_states import selects
from satseq.model.certificates import WeightCertificate
from satseq.model.instance import CarType, Instance
from satseq.model.rules import Gap, Ratio

_NAMED_TYPES = 12


def weights_in_words(instance: Instance, certificate: WeightCertificate, heaviest: int | None) -> str:
    length = instance.length
    if heaviest is None:
        return f"No line of {length} cars of these types keeps these rules, however many of each it has."
    types = [each for each in instance.types if each.count]
    weight = {each.name: certificate.weights.get(each.name, 0) for each in types}
    if counted := _one_station(instance, certificate, types, weight, heaviest):
        return counted
    # Adding the same to every weight changes nothing, so let the commonest weight go unsaid.
    ((usual, _),) = Counter(weight.values()).most_common(1)
    groups = defaultdict(list)
    for each in types:
        if weight[each.name] != usual:
            groups[weight[each.name] - usual].append(each)
    order = sum(points * each.count for points, members in groups.items() for each in members)
    terms = [
        f"{points:+d} for each of the {sum(each.count for each in members)} cars of {_type_list(members)}"
        for points, members in sorted(groups.items(), reverse=True)
    ]
    return (
        f"Count {', and '.join(terms)}. The order comes to {order}, but no line of {length} cars that keeps"
        f" these rules comes to more than {heaviest - usual * length}."
    )


def _one_station(
    instance: Instance,
    certificate: WeightCertificate,
    types: Sequence[CarType],
    weight: dict[str, int],
    heaviest: int,
) -> str | None:
    """The plain case: one rule, and weights that count the cars it selects, or the others."""
    rule = instance.rules[certificate.rules[0]] if len(certificate.rules) == 1 else None
    if not isinstance(rule, Gap | Ratio):
        return None
    selected = {each.name: int(selects(rule.option, each)) for each in types}
    ordered = sum(each.count for each in types if selected[each.name])
    opening = f"{ordered} of the {instance.length} cars have {rule.option}, but the rule"
    if weight == selected:
        return f"{opening} leaves room for only {heaviest}."
    if weight == {name: int(not is_selected) for name, is_selected in selected.items()}:
        return f"{opening} needs at least {instance.length - heaviest}."
    return None


def _type_list(types: Sequence[CarType]) -> str:
    names = [f"{each.name} ({'+'.join(each.options) or 'no options'})" for each in types[:_NAMED_TYPES]]
    more = f" and {len(types) - _NAMED_TYPES} more" if len(types) > _NAMED_TYPES else ""
    return f"type{'s' * (len(types) > 1)} {', '.join(names)}{more}"
