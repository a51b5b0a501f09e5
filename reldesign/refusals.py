"""The combinations that are not supported. The messages, and the manual's page of them, come from this table.

A refusal is one reason. Where the remedy depends on which pair met that reason, each such pair is a `Case` of it.
"""

from reldesign.errors import Refusal


class Case(Refusal):
    """One of the pairs that a refusal covers, with the remedy that works for that pair."""


def _case(refusal: Refusal, first: str, second: str, remedy: str) -> Case:
    return Case(first, second, refusal.reason, remedy)


_DROP_ONE = "Remove one of them."
_GIVE_A_LIFETIME = "Give a lifetime, such as weibull."
_IN_SERIES = "Put the common cause in series, as a component."

# Within one component.
NO_TIME_TO_FAILURE = Refusal(
    "standby, load_sharing, renewal or simulate",
    "a law that gives only probabilities, such as a fuzzy law, a formula of time or failure_modes",
    "each unit needs one life, and this law either does not say when a unit fails or lets it fail in two ways",
    _GIVE_A_LIFETIME,
)
STANDBY_WITHOUT_LIFETIME = _case(
    NO_TIME_TO_FAILURE,
    "standby",
    "a law that is neither a lifetime nor repairable",
    "Give a lifetime such as weibull, or repairable: {mttf, mttr}, so that a unit takes over at the time when another "
    "fails.",
)
MODE_WITHOUT_LIFETIME = _case(
    NO_TIME_TO_FAILURE,
    "standby, load_sharing, crews or spares",
    "a mode that is neither a lifetime nor repairable",
    "Give that mode a lifetime or repairable, or make it a component in series.",
)
SIMULATING_A_FORMULA = _case(
    NO_TIME_TO_FAILURE,
    "simulate",
    "a fuzzy law, a formula of time or rates of failure_modes",
    "Use evaluate, which is exact.",
)
TWO_ARRANGEMENTS = Refusal(
    "standby, load_sharing, renewal or tested",
    "one another; or either of the last two with crews or spares, or renewal with repairable",
    "each has its own rule for when the units run and are restored, and no rule joins the two",
    _DROP_ONE,
)
FAILED_CHANGE_OVER = Refusal(
    "standby.switch; or with modes, standby.start too",
    "repairable, or modes that leave some output",
    "nothing says when a change-over that has failed is repaired",
    "Give standby.start for a unit with one law; or make the failure to start a mode, under a dormancy.",
)
SWITCH_WITH_REPAIR = _case(
    FAILED_CHANGE_OVER,
    "standby.switch",
    "repairable",
    "Give standby.start instead, the chance that a unit which is called starts.",
)
START_WITH_MODES = _case(
    FAILED_CHANGE_OVER,
    "standby.start or standby.switch",
    "modes that are repaired or leave some output",
    "Give the unit one repairable law and standby.start; or give a dormancy, so that a unit can fail as it waits.",
)
WITHOUT_A_FORMULA = Refusal(
    "exact evaluation",
    "laws that are not exponential, in a queue, a stock, warm standby, standby of several duty units or a shared load, "
    "or under a dynamic gate",
    "there is no exact formula unless the rates are constant",
    "Use simulate, or give exponential laws.",
)
MORE_THAN_THE_MEANS = _case(
    WITHOUT_A_FORMULA,
    "exact evaluation",
    "laws that are not exponential in a queue, a stock, standby or a shared load",
    "Use simulate; or give mttf and mttr, which are taken as exponential.",
)
NEW_START_WITHOUT_RATES = _case(
    WITHOUT_A_FORMULA,
    "start: new or --time-to",
    "laws that are not exponential among units that share crews or spares, stand by or share a load",
    "Use simulate, which starts new; or give mttf and mttr, which are taken as exponential.",
)
LONG_RUN_WITH_LIFETIMES = _case(
    WITHOUT_A_FORMULA,
    "the long run",
    "a mode that is never repaired, among units that share crews or spares, stand by or share a load,",
    "Set start: new, and use simulate unless every law is exponential.",
)
MIXING = Refusal(
    "mixing",
    "standby, load_sharing, common_cause, crews, spares, renewal, tested or voting",
    "those are defined for units that are all alike",
    "Remove mixing, or make each option a component.",
)
POOL_WITH_OTHER_OPTIONS = _case(
    TWO_ARRANGEMENTS,
    "a pool",
    "another option that is not repairable, or has a common_cause",
    "Make that option a component.",
)
CONTINUOUS_WITH_OTHERS = Refusal(
    "a reliability to decide",
    "options, voting, actions or failed",
    "the range and its cost describe one kind of new unit, and these keys would put other units in its place",
    "Offer a few reliabilities as options instead.",
)
CURVE_THAT_JUMPS = Refusal(
    "a total",
    "r inside a function that jumps or waves",
    "the proof needs bounds on the cost between any two reliabilities, and there are none for such a function",
    "Use powers, exp, log, min and max.",
)
POLICY_WITHIN_A_PART = Refusal(
    "an action or a mode",
    "several intervals or a reliability to decide; or for a mode, the uses, safe_rate or stagger of tests",
    "those belong to a component as a whole, and no further choice is made within one action or one mode",
    "Give one action for each value, or make the mode a component in series.",
)
POLICY_IN_ACTION = _case(
    POLICY_WITHIN_A_PART, "an action", "several intervals or a reliability to decide", "Give one action for each value."
)
POLICY_IN_MODE = _case(
    POLICY_WITHIN_A_PART,
    "a mode",
    "several intervals, a reliability to decide, or the uses, safe_rate or stagger of tests",
    "Make that mode a component in series, or offer each value as an option with its own uses.",
)

# With common causes.
SHARE_OF_NO_ONE_PROBABILITY = Refusal(
    "common_cause or common_causes",
    "more than two states; or a member that has a policy to decide, or units that depend on one another",
    "a common cause is a share of one unit's probability of failure, and here that is not one number",
    _IN_SERIES,
)
COMMON_CAUSE_WITHOUT_AN_EVENT = Refusal(
    "common_cause, and in a simulation common_causes too,",
    "crews, spares or renewal, or repairable units that stand by, share a load or are simulated",
    "a common cause needs an event that fails the units together, and this model gives a share of a probability and no "
    "event",
    _IN_SERIES,
)
SIMULATING_A_SHARE = _case(
    COMMON_CAUSE_WITHOUT_AN_EVENT,
    "simulate",
    "common_causes among laws of time, or the common_cause of a repairable law",
    _IN_SERIES,
)

# Across components.
MIXED_KINDS = Refusal(
    "states",
    "capacity or failure_modes",
    "these kinds cannot be mixed, since their levels mean different things",
    "Use one of them.",
)
GATE_WITH_LEVELS = Refusal(
    "not, xor or common_causes; or k_of_n, voting, paths, cuts or table",
    "more than two states; or for the second list, capacity",
    "it says when the system works, and not how the levels of its inputs combine",
    "Use two-state laws; or use series, parallel or network, with a demand.",
)
LOGIC_WITH_LEVELS = _case(
    GATE_WITH_LEVELS, "not, xor or common_causes", "states, capacity or failure_modes", "Use two-state laws."
)
VOTE_WITH_CAPACITY = _case(
    GATE_WITH_LEVELS,
    "k_of_n, voting, paths, cuts or table",
    "capacity",
    "Use units, series, parallel or network, with a demand.",
)
FUZZY_NOT_COHERENT = Refusal(
    "a fuzzy number",
    "a structure that is not coherent",
    "a better unit can then make the system worse, so the ends of the units' ranges do not give those of the system's",
    "Give crisp reliabilities.",
)

# Where components depend on one another.
NEEDS_INDEPENDENCE = Refusal(
    "--delta-star, a logic derivative, a target of 1 or periods; and for dynamic gates --sets",
    "pools or dynamic gates",
    "it is worked out from each component's state by itself, and here the states depend on one another",
    "Leave it out. Plain evaluate, prioritize, optimize and maintain all follow that dependence.",
)
TIED_IN_PERIODS = _case(
    NEEDS_INDEPENDENCE,
    "periods",
    "actions, wear or a chain that is only bounded, among components that share pools or dynamic gates",
    "Plan one shutdown at a time, or give the actions and the wear only to the other components.",
)
POOL_UNDER_A_GATE = Refusal(
    "a pool",
    "tops, or a gate that leaves out one of its users",
    "every user keeps the pool busy, so no part of the structure can be worked out without the rest",
    "Use the whole structure.",
)
BOUNDS_NOT_COHERENT = Refusal(
    "a chain of repairs, or dynamic gates, that can only be bounded",
    "a structure that is not coherent",
    "no state is known to be the worst",
    "Use simulate.",
)
UNDER_DYNAMIC_GATES = Refusal(
    "a dynamic gate or a dependency",
    "anything below it but two-state units that fail once, by themselves, through series, parallel and k_of_n",
    "it follows the order of single failures that last",
    "Give those units lifetimes, or move them out from under it. Use a trigger for a common cause, a spare gate for "
    "standby, and the key standby for spares that are repaired.",
)
OUTAGE_UNDER_DYNAMIC_GATES = _case(
    UNDER_DYNAMIC_GATES,
    "an outage of a component",
    "a dynamic gate or a dependency over that component",
    "Make it an outage of the whole plant, or of a component that stands in series with the gate.",
)
DYNAMIC_WITHOUT_RATES = _case(
    WITHOUT_A_FORMULA,
    "exact evaluation of dynamic gates",
    "a law other than exponential, Erlang or a fixed probability among their events",
    "Use simulate, which takes any lifetime. To choose among designs, simulate each one as the model's design.",
)
OUTAGE_OF_WHAT_STAYS_UP = _case(
    BOUNDS_NOT_COHERENT,
    "an outage of the whole plant",
    "a structure that can work with all its components down",
    "Put a component that never fails in series with the structure.",
)

# In a simulation.
SIMULATING_THE_LONG_RUN = Refusal(
    "simulate",
    "start: running, beside a unit that is tested or is not restored",
    "the long run is reached by a warm-up, in which that unit would age too",
    "Set start: new, or use evaluate.",
)

# In a question.
PERFORMANCE_WITH_TARGET = Refusal(
    "maximize: performance",
    "minimize or a target",
    "a decision is judged by one measure, and these ask for two",
    "Keep one question.",
)
TWO_TARGETS = _case(
    PERFORMANCE_WITH_TARGET,
    "production_target",
    "target, max_unreliability or target_sil",
    "Keep one target, and give the other measure a price: downtime_cost or shortfall_cost.",
)
TARGET_OF_ANOTHER_MEASURE = _case(
    PERFORMANCE_WITH_TARGET, "maximize", "a target for another measure", "Remove maximize, or the target."
)
SCHEDULE_OF_CREWS = Refusal(
    "minimising or trading time, --export, or robust over different times",
    "several crews",
    "the length of the shutdown then comes from a schedule, and is no sum of the actions' times",
    "Sweep limits.time, export without crews, or give every scenario the longest times.",
)
TIME_WITH_CREWS = _case(SCHEDULE_OF_CREWS, "minimising or trading time", "several crews", "Sweep limits.time instead.")
EXPORT_WITH_CREWS = _case(SCHEDULE_OF_CREWS, "--export", "several crews", "Remove crews.")
ROBUST_CREW_TIMES = _case(
    SCHEDULE_OF_CREWS, "robust", "crews, where the scenarios differ in the actions' times", "Use the longest times."
)
PRICE_OF_UNCOUNTED_FAILURES = Refusal(
    "failure_cost, of a component or of a repaired or renewed plant,",
    "for a component: pools, tested, several states, standby or load_sharing without repair, or dynamic gates that "
    "change its ageing. For a plant: dynamic gates, common causes, a structure that is not coherent, or a chain that "
    "is only bounded",
    "the price is paid for each failure, and these failures cannot be counted exactly",
    "Price the time down with downtime_cost instead.",
)
SYSTEM_FAILURES_NOT_COUNTED = _case(
    PRICE_OF_UNCOUNTED_FAILURES,
    "failure_cost on a repaired or renewed plant",
    "common_causes, the common_cause of a repairable law, a structure that is not coherent, or in a decision chances "
    "that are only bounded",
    "Price its time down with downtime_cost instead. A common cause can stand in series, as a component.",
)
FAILURES_NOT_COUNTED = _case(
    PRICE_OF_UNCOUNTED_FAILURES,
    "a component's failure_cost",
    "pools, tested, several states, or standby or load_sharing without repair",
    "Remove it, and price the system's failure with failure_cost or downtime_cost at the top.",
)

# In one decision for all the samples, or all the scenarios.
SAMPLES_OF_THE_MISSION = Refusal(
    "--samples",
    "an uncertain mission_time or demand, or an uncertain outage,",
    "the draws vary the laws of the units, and all of them are judged on the same mission",
    "Give each value a scenario of its own.",
)
CERTAINTY_WITH_SAMPLES = Refusal(
    "--samples, robust or outages",
    "a target of 1",
    "weighing the probabilities of several cases cannot show that failure is impossible",
    "Give a target below 1.",
)
ROBUST_WITH_SWEEP = Refusal(
    "robust",
    "a sweep, or run: evaluate or simulate",
    "it makes one decision for the named scenarios, and this study would make many or none",
    "Name the scenarios, and run optimize or maintain.",
)
ROBUST_OTHER_SYSTEM = Refusal(
    "robust",
    "scenarios that differ in their structure, options, actions, demand or question",
    "one decision must mean the same in each scenario",
    "Vary only the laws, the amounts and the limits.",
)
WORST_OF_MEANS = Refusal(
    "robust: worst",
    "measure: mean or outages",
    "the solvers can bound the worst of several probabilities, or their mean, but not the worst of several means",
    "Use robust: mean.",
)
COSTS_THAT_VARY = Refusal(
    "robust or --samples",
    "costs or prices that differ between the cases, unless the mean total of a design over scenarios is minimised",
    "the solvers need one cost for each choice and one price for failure, and these would differ from case to case",
    "Use robust: mean with no target, or make the costs the same in every case.",
)
WORST_OF_COSTS = _case(
    COSTS_THAT_VARY,
    "robust: worst",
    "scenarios that differ in what is minimised, or in the price of failure",
    "Use robust: mean.",
)
PRICES_WITH_TARGET = _case(
    COSTS_THAT_VARY,
    "robust: mean",
    "a target and prices of failure that differ",
    "Remove the target, or give one price.",
)
PRICES_OUT_OF_STEP = _case(
    COSTS_THAT_VARY,
    "robust",
    "scenarios in which shortfall_cost and the prices of failure are not in one proportion",
    "Price only one of the two measures, or vary the prices together.",
)
TOTAL_UNDER_VARIATION = _case(
    COSTS_THAT_VARY,
    "a component's failure_cost, trip_cost or discount_rate",
    "--samples, if they vary the law of a component that has such costs; or robust for a plan",
    "Remove one of them. For a design, scenarios with robust: mean take these costs.",
)
RECKONING_ELSEWHERE = Refusal(
    "robust, --samples or --export",
    "failure_cost on a repaired or renewed plant, downtime_cost on a plant that starts new, a discounted "
    "shortfall_cost where the chances change with time, or a price on one measure beside a target for another",
    "it puts one price on the measure that is judged, and this cost has to be reckoned apart from that",
    "Do without it; or price the time down or the shortfall alone, with no target for the other, and with either "
    "start: running or an undiscounted measure: mean.",
)

# In a programme.
PERIODS_ELSEWHERE = Refusal(
    "periods",
    "crews, measure: mean, outages, maximize: performance or production, production_target, shortfall_cost, trip_cost, "
    "a target of 1, --samples or robust",
    "a programme is planned for the reliability at the end of each period, with the laws as they are given",
    _DROP_ONE,
)
PERIODS_WITHOUT_ONE_AGE = Refusal(
    "periods",
    "a formula of mission_time, lifecycle, start: new, or units of one component that differ in age or in failed",
    "a programme carries one age for each component from period to period, and that would not describe this one",
    "Give each kind of unit a component of its own, with a lifetime such as weibull.",
)
FORMULA_IN_PERIODS = _case(
    PERIODS_WITHOUT_ONE_AGE,
    "periods",
    "a formula of mission_time in a component",
    f"{_GIVE_A_LIFETIME} If each period is meant to be alike, write a number or a parameter.",
)
PERIODS_FROM_NEW = _case(
    PERIODS_WITHOUT_ONE_AGE,
    "periods",
    "start: new",
    "Set start: running, or give each repaired or renewed unit a lifetime and an action that renews it.",
)
PERIODS_WITH_UNLIKE_AGES = _case(
    PERIODS_WITHOUT_ONE_AGE,
    "periods",
    "units of one component that differ in age or in failed",
    "Make each kind of unit a component of its own.",
)
PERIODS_WITH_A_RATING = _case(PERIODS_WITHOUT_ONE_AGE, "periods", "lifecycle", _GIVE_A_LIFETIME)
FRONTIER_OF_PROGRAMMES = Refusal(
    "frontier",
    "periods",
    "a frontier trades one budget, and a programme has a budget for each period",
    "To see what each level buys, sweep period_limits or limits in a scenario file, with run: maintain.",
)

# In an evaluation.
DELTA_STAR = Refusal(
    "--delta-star",
    "states, capacity or measure: mean",
    "the method is defined for links that work or fail, at one moment",
    "Use two-state or failure_modes laws, and measure: end.",
)
DERIVATIVES = Refusal(
    "a logic derivative or --observed",
    "capacity, failure_modes or measure: mean",
    "the method is defined for states that are numbered from the worst to the best, at one moment",
    "Use two-state or states laws, and measure: end.",
)
FROZEN_FORMULA = Refusal(
    "a curve, a mean, --time-to or simulate",
    "a formula of mission_time outside a law, or in a law that is repaired, tested, renewed or has standby",
    "that number is worked out once for the whole mission, and cannot change within it",
    "Evaluate each time by itself with --time. If it is meant to stay the same, write a number or a parameter.",
)
TIME_TO_FALL = Refusal(
    "--time-to",
    "tested, lifecycle, outages, a formula of time or a structure that is not monotone",
    "the reliability can rise again, so there is no one time at which it falls to the value",
    "Use --times.",
)


def every() -> list[Refusal]:
    """Return the refusals. Each of them covers its cases."""
    return [value for value in globals().values() if type(value) is Refusal]
