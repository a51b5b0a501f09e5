"""The combinations that are not supported. The messages, and the manual's page of them, come from this table."""

from reldesign.errors import Refusal

_DROP_ONE = "Remove one of them."
_TWO_STATE = "Use two-state laws."
_CRISP = "Give crisp reliabilities."
_WITHOUT_ROBUST = "Compare the scenarios without robust."

# Within one component.
POOL_WITHOUT_REPAIR = Refusal(
    "crews or spares", "a law other than repairable", "nothing is repaired", "Give repairable: {mttf, mttr}."
)
RENEWAL_WITHOUT_LIFETIME = Refusal(
    "renewal", "a law that is no lifetime", "a unit is renewed at an age", "Give a lifetime, such as weibull."
)
AGE_WITHOUT_LIFETIME = Refusal(
    "age", "a law that has no age", "the law is the same at any age", "Use a lifetime such as weibull, or remove age."
)
AGE_WITH_RENEWAL = Refusal("age", "renewal", "a renewed unit starts new, or counts by its long run", "Remove age.")
STANDBY_WITHOUT_LIFETIME = Refusal(
    "standby",
    "a law that is neither a lifetime nor repairable, or is renewed",
    "a unit takes over at the time when another fails",
    "Give a lifetime law such as weibull, or repairable: {mttf, mttr}.",
)
SWITCH_WITH_REPAIR = Refusal(
    "standby.switch",
    "repairable",
    "nothing says when a switch that has failed is repaired",
    "Give start, the chance that a unit which is called starts.",
)
LOAD_SHARING_THAT_WEARS = Refusal(
    "load_sharing", "a law other than exponential or repairable", "it multiplies a constant rate", "Use one of those."
)
STANDBY_THAT_WEARS = Refusal(
    "standby",
    "dormancy or required above 1, unless the law is exponential",
    "units that wear at once have no exact formula",
    "Use an exponential law.",
)
TWO_ARRANGEMENTS = Refusal(
    "standby or load_sharing", "each other, or tested", "each says how the units work together", _DROP_ONE
)
MIXING = Refusal(
    "mixing",
    "standby, load_sharing, common_cause, crews, spares, renewal or tested",
    "those are worked out for units of one option",
    "Remove mixing, or make each option a component.",
)
COMMON_CAUSE_WITH_UPKEEP = Refusal(
    "common_cause",
    "crews, spares or renewal, or repairable units that stand by or share a load",
    "a share of their long-run unavailability is no shock",
    "Put the common cause in series, as a component.",
)
COMMON_CAUSE_WITH_STATES = Refusal(
    "common_cause",
    "states, a table of capacities or failure_modes",
    "it is a share of one hazard",
    "Use a two-state law.",
)
REQUIRED_WITH_CAPACITY = Refusal("required", "capacity", "outputs add", "Use demand.")
REQUIRED_WITH_MANY_STATES = Refusal(
    "required", "dozens of states", "the units' states are too many to count together", "Use fewer states."
)
VOTING_WITH_OTHERS = Refusal(
    "voting",
    "mixing, pools or a reliability to decide",
    "a voting is of like units that stand alone",
    "Give units and required.",
)
POLICY_IN_ACTION = Refusal(
    "an action",
    "several intervals or a reliability to decide",
    "a plan chooses only actions",
    "Give one action for each value.",
)
CONTINUOUS_WITH_OTHERS = Refusal(
    "a reliability to decide",
    "options, standby, common_cause, actions, failed or capacity",
    "its bounds are for like units that are all active",
    _DROP_ONE,
)
CURVE_THAT_JUMPS = Refusal(
    "a total",
    "r inside a function that jumps or waves",
    "no bound is proven for it",
    "Use powers, exp, log, min and max.",
)

# Across components.
MIXED_KINDS = Refusal(
    "states",
    "capacity or failure_modes",
    "these kinds cannot be mixed, since their levels mean different things",
    "Use one of them.",
)
GROUP_MEMBER = Refusal(
    "common_causes",
    "a member that is not two-state, has a policy to decide, or has units that depend on one another",
    "the group divides the unreliability of one plain unit",
    _DROP_ONE,
)
LOGIC_WITH_LEVELS = Refusal(
    "not, xor or common_causes", "states, capacity or failure_modes", "they know only working and failed", _TWO_STATE
)
VOTE_WITH_CAPACITY = Refusal(
    "k_of_n, paths, cuts or table",
    "capacity",
    "they do not say how outputs add",
    "Use series, parallel or network, with a demand.",
)
TANGLED_CAPACITY = Refusal(
    "a capacity that branches share",
    "very many routes or levels",
    "there are too many ways to divide its output",
    "Name it once, in series with all that it feeds or as one link of a network, or round the capacities.",
)
CONTINUOUS_WITH_LEVELS = Refusal(
    "a reliability to decide", "states, capacity or failure_modes", "its bounds are for two states", "Give a number."
)
CONTINUOUS_NOT_COHERENT = Refusal(
    "a reliability to decide",
    "many decisions in a structure that is not coherent",
    "every corner of their ranges must be tried",
    "Fix some of them.",
)
FUZZY_WITH_MEAN = Refusal("a fuzzy number", "measure: mean", "its cuts are taken at one time", _CRISP)
FUZZY_NOT_COHERENT = Refusal(
    "a fuzzy number",
    "a structure that is not coherent",
    "the ends of its cuts need not give those of the system's",
    _CRISP,
)

# With pools.
POOL_WITH_OTHER_OPTIONS = Refusal(
    "a pool",
    "another option that is not repairable, or has a common_cause",
    "the component is one part of the pool's chain",
    "Make that option a component.",
)
POOL_UNDER_A_GATE = Refusal(
    "a pool",
    "tops, or a gate that leaves out one of its users",
    "every user keeps the pool busy",
    "Use the whole structure.",
)
POOLS_ELSEWHERE = Refusal(
    "maintain, robust, --samples, --export, --delta-star, a logic derivative or a target of 1",
    "pools",
    "it takes the components to be independent",
    "Compare scenarios instead, or give each component its own crews and spares.",
)
MORE_THAN_THE_MEANS = Refusal(
    "exact evaluation",
    "laws that are not exponential in a queue, a stock, standby or a shared load",
    "more than the means of the laws then matter",
    "Use simulate; or give mttf and mttr, which are taken as exponential.",
)
NEW_START_WITHOUT_RATES = Refusal(
    "start: new or --time-to",
    "laws that are not exponential among units that share crews or spares, stand by or share a load",
    "their course in time needs constant rates",
    "Use simulate, which starts new; or give mttf and mttr, which are taken as exponential.",
)
BOUNDS_NOT_COHERENT = Refusal(
    "a chain that is only bounded",
    "a structure that is not coherent",
    "no state is known to be the worst",
    "Use simulate.",
)

# In a dynamic fault tree.
_DYNAMIC = "a dynamic gate or a dependency"
REPAIR_UNDER_DYNAMIC = Refusal(
    _DYNAMIC,
    "repair, renewal or tests below it",
    "it follows failures that last",
    "Give a lifetime. For spares that are repaired, use standby.",
)
NO_LIFE_UNDER_DYNAMIC = Refusal(
    _DYNAMIC, "a fuzzy law or a formula of time below it", "that does not say when a unit fails", "Give a lifetime."
)
STRUCTURE_UNDER_DYNAMIC = Refusal(
    _DYNAMIC,
    "not, xor, table, network or common_causes below it",
    "it follows single failures through gates that stay failed",
    "Use series, parallel and k_of_n there, and a trigger for a common cause.",
)
DYNAMIC_WITH_LEVELS = Refusal(
    _DYNAMIC, "states, capacity, failure_modes or pools", "a dynamic tree is over two-state events", _DROP_ONE
)
UNITS_UNDER_DYNAMIC = Refusal(
    _DYNAMIC,
    "a component that is not just one unit",
    "each event fails once",
    "Make each unit a component of its own.",
)
DYNAMIC_WITHOUT_RATES = Refusal(
    "exact evaluation of dynamic gates",
    "a law other than exponential, Erlang or a fixed probability among their events",
    "their chain needs constant rates",
    "Use simulate, which takes any lifetime.",
)
DYNAMIC_NOT_COHERENT = Refusal(
    "dynamic gates that are only bounded",
    "a structure that is not coherent",
    "no outcome of theirs is known to be the worst",
    "Use simulate.",
)
DYNAMIC_ELSEWHERE = Refusal(
    "optimize, periods, several crews, robust, --samples, --sets, --export, --delta-star, a logic derivative or a "
    "target of 1",
    "dynamic gates",
    "it takes the components to be independent",
    "Use a plain evaluate, prioritize or simulate; give the choices as actions to maintain; or compare scenarios.",
)

# In a simulation.
SIMULATING_A_FORMULA = Refusal(
    "simulate",
    "a fuzzy law, a formula of time or rates of failure_modes",
    "it does not say when a unit fails",
    "Use evaluate, which is exact.",
)
SIMULATING_THE_LONG_RUN = Refusal(
    "simulate",
    "start: running, beside a unit that is tested or is not restored",
    "that unit would age in the warm-up that stands in for the long run",
    "Set start: new, or use evaluate.",
)
SIMULATING_A_SHARE = Refusal(
    "simulate",
    "common_causes among laws of time, or the common_cause of a repairable law",
    "that is a share of a probability, and no event",
    "Put the common cause in series, as a component.",
)

# In a question.
PERFORMANCE_WITH_TARGET = Refusal(
    "maximize: performance", "minimize or a target", "they are two questions", "Keep one question."
)
TIME_WITH_CREWS = Refusal(
    "minimising or trading time",
    "several crews",
    "their hours together are not the length of the shutdown",
    "Sweep limits.time instead.",
)
EXPORT_WITH_CREWS = Refusal("--export", "several crews", "the sharing of jobs is found while solving", "Remove crews.")
EXPORT_WITH_SAMPLES = Refusal(
    "--export", "--samples", "the file would hold every draw", "Export the model for the parameters' means."
)
SAMPLES_OF_THE_MISSION = Refusal(
    "--samples", "an uncertain mission_time or demand", "only laws are drawn", "Use scenarios."
)
CERTAINTY_WITH_SAMPLES = Refusal(
    "--samples", "a target of 1", "draws cannot show that failure is impossible", "Give one below 1."
)

# In one decision for all the scenarios.
ROBUST_WITH_SWEEP = Refusal(
    "robust",
    "a sweep, or run: evaluate or simulate",
    "it is one decision over named scenarios",
    "Name the scenarios, and run optimize or maintain.",
)
ROBUST_OTHER_SYSTEM = Refusal(
    "robust",
    "scenarios that differ in their structure, options, actions, demand or question",
    "one decision must mean the same in each",
    "Vary laws, amounts and limits.",
)
ROBUST_PERFORMANCE = Refusal(
    "robust", "maximize: performance, or a target of 1", "it weighs the scenarios' unreliabilities", _WITHOUT_ROBUST
)
WORST_OF_MEANS = Refusal(
    "robust: worst",
    "measure: mean",
    "the solvers take the worst or the mean, and not the worst of means",
    "Use robust: mean.",
)
WORST_OF_COSTS = Refusal(
    "robust: worst",
    "scenarios that differ in what is minimised, or in the price of failure",
    "the worst total is no sum over components",
    "Use robust: mean.",
)
PRICES_WITH_TARGET = Refusal(
    "robust: mean",
    "a target and prices of failure that differ",
    "the two would weigh the scenarios differently",
    "Remove the target, or give one price.",
)
ROBUST_CREW_TIMES = Refusal(
    "robust",
    "crews, where the scenarios differ in the actions' times",
    "each would need its own schedule",
    "Use the longest times.",
)

# In a programme, or with a total cost.
PERIODS_ELSEWHERE = Refusal(
    "periods",
    "crews, measure: mean, maximize: performance, a target of 1, --samples or robust",
    "a programme is planned for the reliability at the end of each period, with the laws as they are given",
    _DROP_ONE,
)
FORMULA_IN_PERIODS = Refusal(
    "periods",
    "a formula of mission_time in a component",
    "it would begin afresh in each period, and no action could renew it",
    "Give a lifetime, such as weibull. If each period is meant to be alike, write a number or a parameter.",
)
PERIODS_FROM_NEW = Refusal(
    "periods",
    "start: new",
    "a repaired or renewed unit would be taken as new again in each period",
    "Set start: running, or give the unit a lifetime and an action that renews it.",
)
PERIODS_WITH_UNLIKE_AGES = Refusal(
    "periods",
    "units of one component that differ in age or in failed",
    "a component is followed at one age",
    "Make each kind of unit a component of its own.",
)
PERIODS_WITH_A_RATING = Refusal(
    "periods",
    "lifecycle",
    "a rating wears with time, and has no age to carry from one period to the next",
    "Give a lifetime, such as weibull.",
)
FRONTIER_OF_PROGRAMMES = Refusal(
    "frontier",
    "periods",
    "there is a budget for each period",
    "To see what each level buys, sweep period_limits or limits in a scenario file, with run: maintain.",
)
TOTAL_UNDER_VARIATION = Refusal(
    "a component's failure_cost, trip_cost or discount_rate",
    "robust, or --samples where the components' own costs recur",
    "what each choice costs would differ between the cases",
    _DROP_ONE,
)
TRIPS_IN_A_PLAN = Refusal(
    "trip_cost",
    "maintain",
    "a plan's cost is that of its actions and of failure",
    "Remove it, or offer the units as options to optimize.",
)
SYSTEM_FAILURES_NOT_COUNTED = Refusal(
    "failure_cost on a repaired or renewed plant",
    "dynamic gates, common_causes, the common_cause of a repairable law, a structure that is not coherent, or in a "
    "decision a chain that is only bounded",
    "the system's failures cannot then be counted exactly",
    "Price its time down with downtime_cost instead. A common cause can stand in series, as a component.",
)
RECKONING_ELSEWHERE = Refusal(
    "robust, --samples, --export or a dynamic gate",
    "failure_cost on a repaired or renewed plant, or downtime_cost on a plant that starts new",
    "it puts one price on the unreliability",
    "Do without it; or price the time down alone, with downtime_cost and either start: running or an undiscounted "
    "measure: mean.",
)
FAILURES_NOT_COUNTED = Refusal(
    "a component's failure_cost",
    "pools, common_cause, tested, several states, a reliability to decide, or standby or load_sharing without repair",
    "the failures of its units are not counted",
    "Remove it, and price the system's failure with failure_cost or downtime_cost at the top.",
)

# In an evaluation.
DELTA_STAR = Refusal(
    "--delta-star",
    "states, capacity or measure: mean",
    "it reduces the probabilities of one moment",
    "Use two-state or failure_modes laws, and measure: end.",
)
DERIVATIVES = Refusal(
    "a logic derivative or --observed",
    "capacity, failure_modes or measure: mean",
    "it counts vectors of ordered states",
    "Use two-state or states laws, and measure: end.",
)
FROZEN_FORMULA = Refusal(
    "a curve, a mean, --time-to or simulate",
    "a formula of mission_time outside a law, or in a law that is repaired, tested, renewed or has standby",
    "that number is the same all through a mission",
    "Evaluate each time by itself with --time. If it is meant to stay the same, write a number or a parameter.",
)
TIME_TO_FALL = Refusal(
    "--time-to",
    "tested, lifecycle, a formula of time or a structure that is not monotone",
    "reliability can rise again, so it has no one time of falling",
    "Use --times.",
)


def every() -> list[Refusal]:
    return [value for value in globals().values() if isinstance(value, Refusal)]
