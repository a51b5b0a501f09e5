"""The one layout of diagrams and trees, judged by its geometry."""

from itertools import combinations, pairwise

import networkx as nx
from hypothesis import given
from hypothesis import strategies as st

import reldesign as rd
from reldesign.reports.figures.structure import structure_figures
from reldesign.reports.layout.blocks import lay_out_blocks
from reldesign.reports.layout.names import shorten_apart
from reldesign.reports.layout.parts import Part, Wiring
from reldesign.reports.layout.pieces import Sizes
from reldesign.reports.layout.trees import lay_out_tree


def size(part):
    return 30 + 20 * len(part.name), 20 + 9 * len(part.name)


SIZES = Sizes(box=size, gate=size, node=size, row=400, reach=20, letters=12, node_letters=12)
NODES = ["s", "t", "u", "vv", "www", "x"]
names = st.sampled_from(["a", "bb", "long"])


def group(gate, name, members):
    return Part(name=name, gate=gate, count="1", size=len(members), members=members)


def network(links, directed):
    nodes = {name: Part(name=name) for link in links for name in link[:2]}
    wiring = Wiring("s", "t", [link[:2] for link in links], nodes, directed)
    return Part(name="net", gate="network", members=[link[2] for link in links], wiring=wiring)


def groups(inner):
    gates = st.sampled_from(["series", "parallel", "k_of_n", "pand"])
    return st.builds(group, gates, st.sampled_from(["", "g", "a long title"]), st.lists(inner, min_size=1, max_size=8))


components = st.builds(Part, name=names)
nested = st.recursive(components, groups, max_leaves=25)
links = st.tuples(st.sampled_from(NODES), st.sampled_from(NODES), components | groups(components) | st.builds(Part))
networks = st.builds(network, st.lists(links, min_size=1, max_size=12), st.booleans())


def rectangles(whole):
    solid = (each for each in whole.flattened() if each.piece.kind in ("box", "node", "vote"))
    boxes = [(piece, left, top, left + piece.width, top + piece.height) for piece, left, top in solid]
    gates = (each for each in whole.flattened() if each.piece.kind == "gate" and each.piece.part.name)
    return boxes + [(piece, left, top, left + piece.width, top + size(piece.part)[1]) for piece, left, top in gates]


def crosses(step, left, top, right, bottom):
    """Clip the step to the inside of the rectangle, along each axis in turn."""
    first, last = 0.0, 1.0
    for start, end, low, high in zip(*step, (left + 0.01, top + 0.01), (right - 0.01, bottom - 0.01), strict=True):
        if start == end:
            if not low < start < high:
                return False
        else:
            enters, leaves = sorted((edge - start) / (end - start) for edge in (low, high))
            first, last = max(first, enters), min(last, leaves)
    return first < last


def steps(whole):
    for piece, left, top in whole.flattened():
        for wire in piece.wires:
            yield from pairwise((round(left + x, 4), round(top + y, 4)) for x, y in wire.points)


def check_that_nothing_is_hidden(whole):
    boxes = rectangles(whole)
    for _, left, top, right, bottom in boxes:
        assert min(left, top, whole.width - right, whole.height - bottom) > -1e-6
    for (_, *one), (_, *other) in combinations(boxes, 2):
        assert min(one[2] - other[0], other[2] - one[0], one[3] - other[1], other[3] - one[1]) < 1e-6
    for step in steps(whole):
        for piece, left, top, right, bottom in boxes:
            if crosses(step, left, top, right, bottom):
                centre = (round((left + right) / 2, 4), round((top + bottom) / 2, 4))
                assert piece.kind == "node" and centre in step  # a node's own wires meet under it


@given(nested | networks)
def test_no_box_of_a_block_diagram_covers_another_or_a_wire(root):
    check_that_nothing_is_hidden(lay_out_blocks(root, SIZES))


@given(nested, st.lists(groups(components), max_size=3))
def test_no_box_of_a_fault_tree_covers_another_or_a_wire(root, dependencies):
    root.dependencies = dependencies
    check_that_nothing_is_hidden(lay_out_tree(root, SIZES))


@given(st.lists(st.tuples(st.sampled_from(NODES), st.sampled_from(NODES)), min_size=1, max_size=12))
def test_each_box_of_a_network_is_wired_to_its_own_two_nodes(ends):
    root = network([(*pair, Part(name="a")) for pair in ends], directed=False)
    whole = lay_out_blocks(root, SIZES)
    boxes = rectangles(whole)
    wires = nx.Graph(steps(whole))
    centres = {
        x.part.name: (round((a + c) / 2, 4), round((b + d) / 2, 4)) for x, a, b, c, d in boxes if x.kind == "node"
    }
    for piece, left, top, right, bottom in boxes:
        if piece.kind == "box":
            ports = [(x, y) for x, y in wires if left - 0.01 < x < right + 0.01 and top - 0.01 < y < bottom + 0.01]
            reached = set()
            for port in ports:
                others = [point for point in wires if point not in centres.values()]
                own = nx.node_connected_component(wires.subgraph(others), port)
                reached |= {name for name, centre in centres.items() if own & set(wires[centre])}
            assert len(ports) == 2 and reached >= set(ends[root.members.index(piece.part)])


@given(st.lists(st.lists(st.sampled_from(["pump ", "A", "B", " (2)", "…", "cooling water "]), max_size=8).map("".join)))
def test_no_two_names_are_shortened_alike(names):
    short = shorten_apart(names, 12)
    assert len(set(short.values())) == len(set(names))
    assert all(len(short[name]) <= 12 and (len(name) > 12 or short[name] == name) for name in names)


def test_a_report_shows_where_long_names_differ():
    long = [
        f"cooling water pump of train {train} in the north hall, {end}" for train in "AB" for end in ("duty", "spare")
    ]
    model = rd.Model(components={name: {"reliability": 0.9} for name in long}, structure=rd.series(*long))
    ((_, figure),) = structure_figures(model.plant, {})
    words = [text.get_text() for text in figure.axes[0].texts]
    assert len(set(words)) == 4 and all(" A " in word or " B " in word for word in words)


def words_in(**keys):
    components = {name: {"reliability": 0.9} for name in "abcdefghij"}
    ((title, figure),) = structure_figures(rd.Model(components=components, **keys).plant, {"a": ["2 units"]})
    return title, [text.get_text() for text in figure.axes[0].texts]


def test_a_report_draws_a_network_in_its_place_with_the_blocks_in_it():
    net = rd.network("s", "t", [("s", "c", "train"), ("s", "c"), ("c", "t", "d")])
    title, words = words_in(blocks={"train": rd.series("a", "b")}, structure=rd.series(net, *"efghij"))
    assert (title, sorted(words)) == ("Block diagram", sorted([*"abcdefghijst", "train", "2 units"]))


def test_a_report_counts_the_inputs_that_it_has_no_room_for():
    title, words = words_in(drawn_as="fault_tree", structure={"k_of_n": {"k": 3, "of": list("abcdefghij")}})
    assert "triangle" in title and sorted(words) == sorted([*"abcdef", "2 units", "4 more", "8/10"])
