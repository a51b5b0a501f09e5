"""The one partition of a plant into subsystems, and its structure compiled over them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from reldesign import refusals
from reldesign.base.arrays import Floats
from reldesign.base.words import listing
from reldesign.components.regimes import PolicyValue
from reldesign.diagrams.joint import Joint, joined, without_leaves_from
from reldesign.diagrams.system import System, compile_system
from reldesign.model.structure.gates import Structure
from reldesign.model.values.document import dotted
from reldesign.subsystems.single import Bystander, Single
from reldesign.subsystems.subsystem import Context, Installed, Setting, Subsystem

if TYPE_CHECKING:
    from reldesign.diagrams.clusters import Cluster, Outline
    from reldesign.subsystems.dynamic_tree import DynamicTree

_MOST_OUTPUTS = 16  # of a dynamic tree. Their classes may be two to that power.
_SETTLE = "To settle the order, let one of those events trigger the next."
OnOffer = Callable[[int], Iterable[Installed]]  # all that a component might be, by its number


class Compiled(NamedTuple):
    """Each system has an input for each component."""

    system: System  # in which each subsystem's lead stands for all of it, so that the inputs are independent
    joints: list[Joint]  # of each subsystem
    by_member: System  # in which a member has its own level wherever the structure reads that


@dataclass(frozen=True)
class Partition:
    context: Context
    subsystems: list[Subsystem]  # by their leads
    structure: Structure  # its static gates. The inputs are the components, and then any other outputs.
    unread: Sequence[int] = ()  # the components that can never matter

    @property
    def is_all_lone(self) -> bool:
        return all(subsystem.is_lone for subsystem in self.subsystems)

    @property
    def tied(self) -> set[str]:
        """The components that have no chances of their own."""
        return {name for subsystem in self.subsystems if not subsystem.is_lone for name in subsystem.names}

    def leaves(self, levels: Sequence[Sequence[Floats]]) -> list[Floats]:
        """Return the levels of the structure's inputs, from those of each subsystem's outputs."""
        leaves = [self.context.algebra.failed_and_working] * len(self.structure.names)
        for subsystem, own in zip(self.subsystems, levels, strict=True):
            for output, each in zip(subsystem.outputs, own, strict=True):
                leaves[output] = each
        return leaves

    def compile(self, leaves: Sequence[Floats], used_once: bool = False) -> Compiled:
        """`used_once` is as for `compile_system`."""
        plant, algebra = self.context.plant, self.context.algebra
        several = [subsystem for subsystem in self.subsystems if len(subsystem.outputs) > 1]
        system = compile_system(plant, leaves, algebra, self.structure, used_once and not several)
        joints: dict[int, Joint] = {}
        for subsystem in (each for each in several if not each.gives_its_members):
            system, joints[subsystem.lead] = joined(system, subsystem.outputs, [subsystem.lead], algebra)
        by_member = system = without_leaves_from(system, len(plant.components))
        for subsystem in (each for each in several if each.gives_its_members):
            system, joints[subsystem.lead] = joined(system, subsystem.outputs, subsystem.members, algebra)
        every = [joints.get(each.lead) or Joint.of_one(each.lead, leaves[each.lead]) for each in self.subsystems]
        return Compiled(system, every, by_member)


def _setting(members: Sequence[int], on_offer: OnOffer) -> Setting:
    return Setting(tuple(next(iter(on_offer(member))) for member in members))


def _sharing_pools(context: Context, on_offer: OnOffer, policies: Mapping[str, PolicyValue]) -> Iterator[Subsystem]:
    from reldesign.subsystems.shared_pools import SharedPools

    groups: list[tuple[set[str], set[int]]] = []
    for number, component in enumerate(context.plant.components.values()):
        if pools := set(component.pools):
            tied = [group for group in groups if group[0] & pools]
            groups = [group for group in groups if group not in tied]
            groups.append((pools.union(*(own for own, _ in tied)), {number}.union(*(users for _, users in tied))))
    for pools, users in groups:
        members = tuple(sorted(users))
        sized = {name: pool.under(policies) for name, pool in context.plant.pools.items() if name in pools}
        yield SharedPools(context, members, members, _setting(members, on_offer)._replace(pools=sized))


def _race_in(tree: "DynamicTree") -> str:
    """Return the start of a sentence that names the gates at which the order matters."""
    gates = [gate for gate in tree.cluster.gates.values() if gate.is_dynamic and gate.op != "fdep"]
    places = listing([dotted(gate.path) for gate in gates], 3, "or")
    return f"events that fail at one instant race at {places}, and which order is the worst rests on"


def _check_what_is_drawn_in(racing: "DynamicTree", grown: "Cluster", on_offer: OnOffer) -> None:
    """Refuse a component that a race has drawn into its module, and that cannot be followed there."""
    from reldesign.subsystems.events import at_constant_rates, hindrance

    plant = racing.context.plant
    for part in sorted(set(grown.events) - set(racing.members)):
        if error := hindrance(on_offer(part), at_constant_rates):
            name = plant.structure.names[part]
            race = f"{_race_in(racing)} {name!r}, so that comes into the gate's module. {_SETTLE}"
            raise plant.error(f"{race} As it is, {error}", "components", name)


def _grow(outline: "Outline", tree: "DynamicTree", on_offer: OnOffer) -> None:
    """Make a module of a tree that has races, or else very many outputs."""
    has_races = len(tree.outputs) <= _MOST_OUTPUTS
    if not outline.grow(tree.lead):
        first = next(gate for gate in tree.cluster.gates.values() if gate.is_dynamic)
        cause = refusals.UNDER_DYNAMIC_GATES.message(second="not, xor, table, network or common_causes in its module")
        if has_races:
            cause = f"{_race_in(tree)} the gates above, so those come into its module. {_SETTLE} As it is, {cause}"
        raise tree.context.plant.error(cause, *first.path)
    if has_races:
        grown = next(cluster for cluster in outline.clusters() if tree.lead in cluster.events)
        _check_what_is_drawn_in(tree, grown, on_offer)


def _dynamic_trees(context: Context, outline: "Outline", on_offer: OnOffer, exactly: bool) -> "list[DynamicTree]":
    """Return those of the outline's clusters, with their outputs not yet numbered.

    One with very many outputs grows into a module. So does one with races, if it is wanted `exactly`, since only then
    is it clear which order is the worst.
    """
    from reldesign.subsystems.dynamic_tree import DynamicTree

    made: dict[tuple[tuple[int, ...], ...], DynamicTree] = {}

    def tree_of(cluster: "Cluster") -> DynamicTree:
        setting = _setting(cluster.events, on_offer)
        tree = DynamicTree(context, cluster.events, cluster.outputs, setting, cluster=cluster)
        return made.setdefault((cluster.events, cluster.outputs), tree)

    def must_grow(tree: DynamicTree) -> bool:
        if len(tree.outputs) > _MOST_OUTPUTS:
            return True
        if not exactly or len(tree.outputs) == 1:
            return False
        return tree.can_race([list(on_offer(member)) for member in tree.members])

    while True:
        trees = [tree_of(cluster) for cluster in outline.clusters()]
        growing = next(filter(must_grow, trees), None)
        if growing is None:
            return trees
        _grow(outline, growing, on_offer)


def _around_dynamic_gates(context: Context, on_offer: OnOffer, exactly: bool) -> Partition:
    """Return the dynamic trees and their bystanders, under the static gates that are left.

    A lone output is read at its tree's lead. Several are further inputs, and the other members are in series with the
    top, where they never fail.
    """
    if not context.plant.structure.is_dynamic:
        return Partition(context, [], context.plant.structure)
    from reldesign.diagrams.clusters import Outline

    outline = Outline(context.plant.structure)
    count = len(context.plant.components)
    trees: list[Subsystem] = []
    inputs: dict[int, int] = {}  # for each output
    further = count
    for tree in _dynamic_trees(context, outline, on_offer, exactly):
        outputs = (tree.lead,) if len(tree.outputs) == 1 else tuple(range(further, further + len(tree.outputs)))
        further = max(further, outputs[-1] + 1)
        inputs |= zip(tree.outputs, outputs, strict=True)
        trees.append(replace(tree, outputs=outputs))
    idle = sorted(set(range(count)) - outline.plain_events() - {tree.lead for tree in trees})
    unread = sorted(set(idle).difference(*(tree.members for tree in trees)))
    bystanders = [Bystander(context, (part,), (part,), _setting([part], on_offer)) for part in unread]
    return Partition(context, [*trees, *bystanders], outline.structure(further, inputs, idle), unread)


def for_the_structure_alone(context: Context) -> Partition:
    """Return only the subsystems that change the structure, for questions that need neither a design nor chances."""
    components = list(context.plant.components.values())
    return _around_dynamic_gates(context, lambda part: [Installed(components[part], ())], exactly=False)


def partition(
    context: Context, on_offer: OnOffer, policies: Mapping[str, PolicyValue], exactly: bool = True
) -> Partition:
    """Return the plant's subsystems, each with the first offer for its members, and pools as the policies size them.

    A simulation does not need them `exactly`, and so needs no chain.
    """
    plant = context.plant
    begun = _around_dynamic_gates(context, on_offer, exactly)
    tied = [*begun.subsystems, *(_sharing_pools(context, on_offer, policies) if plant.pools else ())]
    taken = {member for subsystem in tied for member in subsystem.members}
    lone = (part for part in range(len(plant.components)) if part not in taken)
    singles = [Single(context, (part,), (part,), _setting([part], on_offer)) for part in lone]
    subsystems = sorted([*tied, *singles], key=lambda subsystem: subsystem.lead)
    if plant.outages:
        from reldesign.subsystems.planned import with_outages

        subsystems = with_outages(plant, begun.structure, subsystems)
    return replace(begun, subsystems=subsystems)
