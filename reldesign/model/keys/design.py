"""The `design` of a model: how many units of each option its components have."""

from collections.abc import Mapping
from typing import Any

from reldesign import limits
from reldesign.base.words import listing, quoted, suggestion
from reldesign.components.component import Component
from reldesign.model.values.document import Invalid


def _check_total(total: int, component: Component) -> None:
    most = limits.UNITS.most if component.most is None else component.most
    if not component.least <= total <= most:
        raise Invalid(f"{total} units are outside the component's range, {component.least} to {most}. Change either.")
    if (votings := component.options[0].votings) and total not in (voting.units for voting in votings):
        raise Invalid(f"none of the votings {listing(map(str, votings))} has {total} units. Change either.")


def _counts(chosen: int | dict[str, int], component: Component) -> tuple[int, ...]:
    names = [option.name for option in component.options]
    if isinstance(chosen, int):
        if len(names) > 1 and chosen:
            raise Invalid(f"say which options the units are, as in {{{names[0]}: {chosen}}}.")
        chosen = {names[0]: chosen}
    elif not component.has_options:
        raise Invalid("this component has no options. Give a plain count.")
    for name in chosen:
        if name not in names:
            raise Invalid(f"no option named {quoted(name)}. {suggestion(name, names)}", name)
    counts = tuple(chosen.get(name, 0) for name in names)
    _check_total(sum(counts), component)
    if not component.mixing and sum(map(bool, counts)) > 1:
        raise Invalid("the component does not mix its options. Choose one.")
    for option, count in zip(component.options, counts, strict=True):
        if option.most is not None and count > option.most:
            raise Invalid(f"its list of uses ends at {option.most} units. Lengthen the list.", option.name)
    return counts


def read_design(
    given: Mapping[str, Any], components: Mapping[str, Component], faults: Invalid
) -> dict[str, tuple[int, ...]]:
    design = {}
    for name, chosen in given.items():
        with faults.gathering("design", name):
            if name not in components:
                raise Invalid(f"no component named {quoted(name)}. {suggestion(name, components)}")
            design[name] = _counts(chosen, components[name])
    return design
