"""The size limits. docs/reference/limits.md is written from them."""

from typing import NamedTuple

from reldesign.errors import LimitError


class Limit(NamedTuple):
    most: int
    what: str
    remedy: str

    def refusal(self, place: str = "") -> LimitError:
        return LimitError(f"{place + ': ' if place else ''}past the limit of {self.most:,} {self.what}. {self.remedy}")

    def check(self, size: float, place: str = "") -> None:
        if size > self.most:
            raise self.refusal(place)


_SPLIT = "Split the system into subsystems."
_SIMULATE = (
    "Use simulate, or allow fewer units or a smaller stock. Crews with order: shared and no stock have no limit."
)
_LONG_RUN = "Ask for a shorter time; or for the long run, set start: running."
_NARROW = "Set a smaller units.max, offer fewer options, or set mixing: false."

FILE_BYTES = Limit(50_000_000, "bytes in a file", _SPLIT)
NESTING = Limit(500, "levels of nesting", "Name the inner parts under blocks.")
VALUES = Limit(3_000_000, "values in a file, with aliases expanded", "Name repeated parts under blocks.")
FORMULA_LENGTH = Limit(20_000, "characters in a formula", "Name its parts under parameters.")
FORMULA_DEPTH = Limit(100, "levels of brackets in a formula", "Name its parts under parameters.")
GROUP_EVENTS = Limit(4_096, "shared events of a common-cause group", "Use beta, or fewer members.")
EVENT_PATHS = Limit(100_000, "steps through an event tree", "Split the event tree.")
TABLE_CELLS = Limit(5_000_000, "cells in a table", "Delete the rows and columns that are not needed.")
COMPONENTS = Limit(100_000, "components", _SPLIT)
SET_COMPONENTS = Limit(10_000, "components whose minimal sets are found", _SPLIT)
UNITS = Limit(10_000, "units in a component", "Set a smaller units.max.")
STANDBY_UNITS = Limit(50, "units in cold standby, unless their law is exponential or gamma", "Set a smaller units.max.")
QUICK_STATES = 400_000  # of a chain, that are listed without asking whether fewer would do
EXACT_STATES = Limit(2_000_000, "states in a chain of repairs whose load is too high for bounds", _SIMULATE)
CHAIN_STATES = Limit(10_000_000, "states of a larger chain that are listed, to bound it", "The bounds are then wider.")
SWEEPS = Limit(6_000_000_000, "steps in solving a chain whose rates lie far apart", _SIMULATE)
FOLLOWED_MODES = Limit(
    200, "modes of all the units of a component that waits for crews or spares, or stands by", "Give it fewer units."
)
TRANSIENT_STATES = Limit(
    1_000_000,
    "states in a chain of repairs that is followed from a new start",
    "Use simulate; or for the long run, set start: running and leave out --times and --time-to.",
)
RENEWAL_CELLS = Limit(
    1 << 20,
    "steps of time in following a unit from a new start, which is some 2,000 of its renewals",
    _LONG_RUN,
)
RENEWAL_TIMES = Limit(2_000, "planned renewals in a mission that is followed from a new start", _LONG_RUN)
LOADED_UNITS = Limit(
    200,
    "unrepaired units that share a load, or stand by for several with a capacity",
    "Set a smaller units.max.",
)
TREE_STATES = Limit(4_000_000, "states of dynamic gates that are listed", "There are then only bounds, at given times.")
PHASES = Limit(1_000, "phases of an Erlang law under a dynamic gate", "Use simulate.")
PERIODS = Limit(240, "periods in a programme", "Use longer periods.")
PROGRAMME_CELLS = Limit(20_000_000, "actions of all the components in all the periods", "Use longer periods.")
PROGRAMME_MOVES = Limit(300_000, "binaries, or flows, in a programme's Pyomo model", "Use fewer periods, or maintain.")
SEQUENCES = Limit(1_500_000, "sequences of actions that are listed to prove a programme", "It is then not proven.")
SETTINGS = Limit(
    200_000,
    "affordable choices for the components that share pools or dynamic gates",
    "Narrow their ranges, or offer fewer actions for them.",
)
POLICY_VALUES = Limit(2_000, "stocks, ages or intervals of a component", "Use a larger step.")
TESTED_UNITS = Limit(50, "tested units in a component", "Set a smaller units.max.")
TEST_TIMES = Limit(20_000, "different times of testing in a mission", "Shorten the mission, or offer fewer intervals.")
OUTAGES = Limit(5_000, "planned outages in a mission", "Shorten the mission, or join the short ones into fewer.")

STATES = Limit(1_000, "states of a component", "Merge states that are alike.")
STATE_TALLIES = Limit(
    2**52 - 1, "ways to count the required units at each state of a component", "Merge states that are alike."
)
STATE_VECTORS = Limit(1_000_000, "state vectors in a structure table", "Build the structure from smaller tables.")
CHOICES = Limit(1_000_000, "choices for a component", _NARROW)
CHOICE_CELLS = Limit(30_000_000, "probabilities in all the choices together", _NARROW)
MISSION_CELLS = Limit(
    80_000_000,
    "such probabilities in all the times of a mean, samples or scenarios",
    "Offer fewer intervals, options or samples, or shorten the mission.",
)

DIAGRAM_NODES = Limit(
    4_000_000,
    "nodes in a decision diagram",
    "Split the system into subsystems, or round any capacities to fewer digits. "
    "A plain evaluate can go further with two states, if need be with bounds.",
)
HELD_NODES = Limit(120_000_000, "nodes in all the diagrams that bound a tree", "The bounds are then no tighter.")
DIAGRAM_EDGES = Limit(20_000_000, "edges in a decision diagram", "Round capacities to fewer distinct levels.")
_NAME_ONCE = "Name each shared component once, in series with all that it feeds or as one link of a network."
SHARED_ROUTES = Limit(1_000, "routes among branches whose shared capacities overlap", _NAME_ONCE)
BOTTLENECKS = Limit(4_000, "bottlenecks among branches whose shared capacities overlap", _NAME_ONCE)
NETWORK_STATES = Limit(60_000_000, "states of a two-state network that is only evaluated", _SPLIT)
NETWORK_WIDTH = Limit(60, "network nodes open at one time", _SPLIT)
PYOMO_VARIABLES = Limit(400_000, "variables in a Pyomo model", "Use --solver search.")
SWEEP_RUNS = Limit(100_000, "runs in a study", "Use a larger step, or sweep fewer values at once.")
ALTERNATIVES = Limit(1_000, "alternatives", "Ask for fewer with --top.")
UNIT_COUNTS = Limit(
    300_000, "combinations of units beside a continuous reliability, outside a series", "Narrow the ranges of units."
)
CORNERED_DECISIONS = Limit(
    8, "decisions beside a continuous reliability, in a structure that is not coherent", "Fix some of them."
)
TOTALLED_UNITS = Limit(200, "units of a component whose use is a formula", "Set a smaller units.max.")
SAMPLES = Limit(1_000_000, "samples of the uncertain parameters", "Ask for fewer with --samples.")
DRAWS = Limit(60_000_000, "draws of all the uncertain parameters together", "Ask for fewer with --samples.")
RUNS = Limit(10_000_000, "runs of a simulation", "Ask for fewer with --runs.")
RUN_EVENTS = Limit(20_000_000, "events in one run of a simulation", "Shorten the mission.")
SIMULATED = Limit(20_000_000, "simulated lifetimes", "Use fewer replications or smaller samples.")
