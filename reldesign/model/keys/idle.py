"""The keys of a component that can have no effect, whatever design is chosen."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from reldesign.components.component import Component, Option
from reldesign.components.pools import Pool
from reldesign.model.values.document import Path, entries

Keys = Mapping[str, Any]
_OF_OPTIONS = ("standby", "load_sharing", "crews", "priority", "spares", "renewal", "age", "failed")
_CAN_BE_IDLE = frozenset((*_OF_OPTIONS, "common_cause", "tested"))
_MORE_UNITS = "Give the component more units"


class IdleKey(NamedTuple):
    """A key that can have no effect.

    It is `harmless` if it misleads nobody, as a share of 0 does. A file may hold such a key, but no change may set it.
    """

    path: Path
    cause: str
    remedy: str
    harmless: bool = False
    doubtful: bool = False  # it is harmless unless it was meant to tie this component to another

    @property
    def finding(self) -> str:
        return f"{self.path[-1]} can have no effect, since {self.cause}."

    @property
    def message(self) -> str:
        return f"{self.finding} {self.remedy}, or remove {self.path[-1]}."

    def under(self, *path: str) -> "IdleKey":
        return self._replace(path=(*path, *self.path))


def _is_zero(value: Any) -> bool:
    """Say whether a key is written as 0, or as false."""
    return str(value).strip().lower() in ("0", "0.0", "0%", "false", "no", "off")


def _most_units(component: Component, option: Option) -> float:
    return min((most for most in (component.most, option.most) if most is not None), default=math.inf)


def _is_lone(component: Component, option: Option) -> bool:
    return _most_units(component, option) < 2


def _needs_every_unit(component: Component, option: Option) -> bool:
    if option.votings:
        return all(voting.required == voting.units for voting in option.votings)
    return _most_units(component, option) <= component.required


def _shares_no_load(component: Component, option: Option) -> bool:
    """Where all are needed, the load changes only once the component is down. That matters only if it is repaired."""
    return _is_lone(component, option) or (_needs_every_unit(component, option) and not option.traits.restored)


def _own_keys(keys: Keys, component: Component) -> Iterator[tuple[Path, Keys, Option]]:
    """Yield the path and the keys of each option, with that option. A component without options is its own one."""
    if not component.has_options:
        yield (), keys, component.options[0]
    for (name, own), option in zip(entries(keys, "options"), component.options, strict=False):
        yield ("options", str(name)), own, option


def _takers(key: str, keys: Keys, component: Component) -> dict[Path, tuple[Any, list[Option]]]:
    """Return each place where a key is written, with its value and the options that take it from there."""
    places: dict[Path, tuple[Any, list[Option]]] = {(key,): (keys[key], [])} if key in keys else {}
    for path, own, option in _own_keys(keys, component):
        if path and key in own:
            places[*path, key] = own[key], [option]
        elif key in keys:
            places[key,][1].append(option)
    return places


def _where(
    key: str, is_idle: Callable[[Component, Option], bool], keys: Keys, component: Component
) -> Iterator[tuple[Path, bool]]:
    """Yield each place where a key is idle for every option that takes it, and whether it is written as 0."""
    for path, (value, options) in _takers(key, keys, component).items():
        if options and all(is_idle(component, option) for option in options):
            yield path, _is_zero(value)


def _overridden(keys: Keys, component: Component) -> Iterator[IdleKey]:
    for key in _OF_OPTIONS:
        if key in keys and not _takers(key, keys, component)[key,][1]:
            yield IdleKey((key,), "every option has its own", "Take it out of the options that should share this one")


def _of_arrangements(keys: Keys, component: Component) -> Iterator[IdleKey]:
    for path, _ in _where("standby", _needs_every_unit, keys, component):
        cause = "every unit is needed, so none ever waits. It does not make one component wait for another"
        remedy = f"{_MORE_UNITS} than are required, make a failure to start a component in series with it"
        yield IdleKey(path, cause, remedy)
    for path, is_zero in _where("load_sharing", _shares_no_load, keys, component):
        cause = "there is no further unit to share the load with. Components do not share a load with one another"
        yield IdleKey(path, cause, f"{_MORE_UNITS} than are required", is_zero)


def _of_common_cause(keys: Keys, component: Component) -> Iterator[IdleKey]:
    for path, is_zero in _where("common_cause", _is_lone, keys, component):
        remedy = f"{_MORE_UNITS}, or name the components that fail together under common_causes"
        cause = "it fails the units of one component together, and there is only one"
        # The sheet of a safety function gives every subsystem the same entries, and so gives them to a 1oo1 too.
        is_tested = all(option.traits.tested for option in component.options)
        yield IdleKey(path, cause, remedy, harmless=is_zero or is_tested, doubtful=not is_zero)
        return
    holders = [own for _, own, _ in _own_keys(keys, component)] + [own for _, own in entries(keys, "actions")]
    rates = {key for own in holders for key, _ in entries(own, "tested")}
    for kind, _ in entries(keys, "common_cause"):
        if kind != "hidden" and f"{kind}_rate" not in rates:
            # A certificate gives every share, even of a kind of failure that the unit does not have.
            yield IdleKey(("common_cause", kind), f"no law has a {kind}_rate", "Give the law that rate", harmless=True)


def _of_tests(keys: Keys, component: Component) -> Iterator[IdleKey]:
    for path, own, option in _own_keys(keys, component):
        tested = dict(entries(own, "tested"))
        if "stagger" in tested and _is_lone(component, option):
            cause = "it spreads the tests of one component's units, and there is only one"
            remedy = f"{_MORE_UNITS}, or give each component its own first_test"
            yield IdleKey(
                (*path, "tested", "stagger"), cause, remedy, harmless=True, doubtful=not _is_zero(tested["stagger"])
            )


def _of_renewals(keys: Keys, component: Component) -> Iterator[IdleKey]:
    for path, (renewal, options) in _takers("renewal", keys, component).items():
        if "planned" in renewal and options and all(x.unit.law.policies == (math.inf,) for x in options):
            yield IdleKey((*path, "planned"), "at_age is never", "Give an age of renewal", harmless=True)


def _of_priorities(
    keys: Keys, component: Component, pools: Mapping[str, Pool], users: Mapping[str, int]
) -> Iterator[IdleKey]:
    def queues_with_nobody(_: Component, option: Option) -> bool:
        pool = pools.get(option.arrangement.pools.get("crews", ""))
        return pool is None or pool.order != "first_come" or users[pool.name] < 2

    for path, is_zero in _where("priority", queues_with_nobody, keys, component):
        cause = "only a pool of crews with order: first_come heeds it, among the components that share that pool"
        yield IdleKey(path, cause, "Name such a pool in crews", is_zero)


def idle_keys_of(
    keys: Keys, component: Component, pools: Mapping[str, Pool], users: Mapping[str, int]
) -> Iterator[IdleKey]:
    """`keys` are the component's own, as written. `users` says how many components share each pool."""
    if component.most == 0:  # it has been left out on purpose
        return
    if "mixing" in keys and not component.has_options:
        yield IdleKey(("mixing",), "there are no options to mix", "Add options", _is_zero(keys["mixing"]))
    written = set(keys).union(*(own for _, own in entries(keys, "options")))
    if _CAN_BE_IDLE.isdisjoint(written):
        return
    yield from _overridden(keys, component)
    yield from _of_arrangements(keys, component)
    yield from _of_common_cause(keys, component)
    yield from _of_tests(keys, component)
    yield from _of_renewals(keys, component)
    yield from _of_priorities(keys, component, pools, users)
