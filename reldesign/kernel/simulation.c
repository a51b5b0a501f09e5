/* Following a plant through its mission, event by event. dynamics/simulation.py says what the records are. */

#include "repairs.h"

#include "draws.h"

enum { IDLE, RUNNING, WAITING, MENDING }; /* what a unit's clock counts down */

/* What the simulator needs of a fleet, beyond what the chain does. */
typedef struct {
    Law life, repair;
    Int first_clock, owner, odds;
    double at_age, planned;
    struct {
        double first, interval;
    } tests[2];
    double switch_works;
} Timing;

typedef struct {
    double due, left, pace; /* `left` is the work to go while the pace is 0 */
    Int role, fleet, is_planned;
} Clock;

/* The parts are the fleets and then the modules, each of which is an automaton over some earlier parts. */
typedef struct {
    Int parent, first_layer, last_layer;
} Part;

typedef struct {
    Int input, width, start;
} Layer;

typedef struct {
    Workshop shop;
    State state;
    const Timing *timing;
    const double *losses, *outputs;
    const Part *part;
    const Layer *layer;
    const Int *next;
    Clock *clock;
    Int *level, *soonest, leaves, root, culprit;
    Draws draws;
    double now, since, downtime, failures, output, *blame;
} Run;

/* The clocks are the leaves of a tournament, whose every node holds the soonest below it. */
INLINE void set_due(Run *run, Int clock, double due) {
    run->clock[clock].due = due;
    for (Int node = run->leaves + clock; node > 1; node /= 2) {
        Int rival = run->soonest[node ^ 1];
        double rival_due = run->clock[rival].due;
        clock ^= (clock ^ rival) & -(Int)(rival_due < due); /* with no branch, which could only be guessed */
        due = lower(due, rival_due);
        run->soonest[node / 2] = clock;
    }
}

INLINE void wind(Run *run, Int clock, Int role, double work, double pace) {
    Clock *own = run->clock + clock;
    own->role = role, own->left = work, own->pace = pace;
    set_due(run, clock, pace ? run->now + work / pace : INFINITY);
}

INLINE void set_pace(Run *run, Int clock, Int role, double pace) {
    Clock *own = run->clock + clock;
    if (own->pace == pace) own->role = role;
    else wind(run, clock, role, own->pace ? (own->due - run->now) * own->pace : own->left, pace);
}

/* Return the first clock of a fleet that has a role, or −1. */
INLINE Int with_role(const Run *run, Int fleet, Int role) {
    for (Int unit = 0, clock = run->timing[fleet].first_clock; unit < run->shop.fleet[fleet].units; unit++, clock++)
        if (run->clock[clock].role == role) return clock;
    return -1;
}

INLINE void pace_all(Run *run, Int fleet, Int role, double pace) {
    for (Int unit = 0, clock = run->timing[fleet].first_clock; unit < run->shop.fleet[fleet].units; unit++, clock++)
        if (run->clock[clock].role == role) set_pace(run, clock, role, pace);
}

INLINE Int module_level(const Run *run, Int part) {
    Int state = 0;
    for (Int at = run->part[part].first_layer; at < run->part[part].last_layer; at++) {
        const Layer *layer = run->layer + at;
        state = run->next[layer->start + state * layer->width + run->level[layer->input]];
    }
    return state;
}

/* Add up the time since the system last changed. An outage is blamed on the component whose failure began it. */
INLINE void account(Run *run) {
    double span = run->now - run->since, loss = run->losses[run->level[run->root]];
    run->downtime += span * loss;
    if (span) run->output += span * run->outputs[run->level[run->root]];
    run->blame[run->culprit] += span * loss;
    run->since = run->now;
}

static void set_level(Run *run, Int fleet, Int level) {
    Int part = fleet;
    for (; part != run->root; part = run->part[part].parent) {
        if (run->level[part] == level) return;
        run->level[part] = level;
        if (run->part[part].parent < 0) return;
        level = module_level(run, run->part[part].parent);
    }
    account(run);
    double more = run->losses[level] - run->losses[run->level[part]];
    const Timing *timing = run->timing + fleet;
    Int owner = timing->life.kind == GIVEN ? (Int)run->draws.given[timing->life.table + 1] : timing->owner;
    if (more > 0) run->failures += more, run->culprit = owner;
    run->level[part] = level;
}

/* A hidden failure waits for the next test. */
INLINE double repair_time(Run *run, Int clock) {
    const Timing *timing = run->timing + run->clock[clock].fleet;
    if (run->clock[clock].is_planned) return timing->planned;
    double unseen = 0;
    for (int kind = 0; kind < 2 && timing->tests[kind].interval; kind++) {
        double first = timing->tests[kind].first, interval = timing->tests[kind].interval;
        double tests = ceil((run->now - first) / interval), wait = first + (tests > 0 ? tests : 0) * interval - run->now;
        unseen = kind ? lower(unseen, wait) : wait;
    }
    return (unseen > 0 ? unseen : 0) + drawn(&run->draws, &timing->repair);
}

/* Bring the clocks into line with a move that concerned this fleet's pools. */
static void follow(Run *run, Int fleet) {
    const Workshop *shop = &run->shop;
    State *state = &run->state;
    for (Int at = 0; at < state->starts; at++) {
        Int clock = with_role(run, state->started[at], IDLE);
        wind(run, clock, MENDING, repair_time(run, clock), 1);
    }
    state->starts = 0;
    Int crews = shop->fleet[fleet].crews;
    if (crews < 0 || shop->pool[crews].kind != SHARED || state->load[crews] < shop->pool[crews].size) return;
    for (Int at = 0; at < state->count; at++) {
        Int unit = state->down[at];
        if (unit % PHASES == IN_REPAIR && shop->fleet[unit / PHASES].crews == crews && (!at || unit != state->down[at - 1]))
            pace_all(run, unit / PHASES, MENDING, repair_pace(shop->pool + crews, state->load[crews]));
    }
}

/* Orders travel independently, and remember nothing, so each stock has one clock. */
INLINE void await_delivery(Run *run, Int stock) {
    wind(run, stock, WAITING, -log(uniform(&run->draws)) * run->shop.pool[stock].lead_time, run->state.load[stock]);
}

static void lose(Run *run, Int clock) {
    Int fleet = run->clock[clock].fleet;
    run->clock[clock].role = IDLE;
    fail(&run->shop, &run->state, fleet);
    if (run->shop.fleet[fleet].stock >= 0) await_delivery(run, run->shop.fleet[fleet].stock);
    follow(run, fleet);
    if (run->clock[clock].role == IDLE) set_due(run, clock, INFINITY);
}

static void begin_life(Run *run, Int clock, Int up) {
    const Fleet *fleet = run->shop.fleet + run->clock[clock].fleet;
    const Timing *timing = run->timing + run->clock[clock].fleet;
    double life = drawn(&run->draws, &timing->life);
    int waits = running(fleet, up) < up;
    run->clock[clock].is_planned = life > timing->at_age;
    wind(run, clock, waits ? WAITING : RUNNING, lower(life, timing->at_age), waits ? fleet->dormancy : 1);
}

INLINE void set_up(Run *run, Int fleet, Int up) {
    if (run->shop.fleet[fleet].load_sharing) pace_all(run, fleet, RUNNING, life_pace(run->shop.fleet + fleet, up));
    set_level(run, fleet, up);
}

static void end_life(Run *run, Int clock) {
    Int fleet = run->clock[clock].fleet, up = run->level[fleet], called;
    if (run->clock[clock].is_planned && !run->timing[fleet].planned) {
        begin_life(run, clock, up); /* planned work that takes no time is no outage */
        return;
    }
    int calls = run->shop.fleet[fleet].standby && run->clock[clock].role == RUNNING;
    int switches = calls && uniform(&run->draws) < run->timing[fleet].switch_works;
    lose(run, clock), up--;
    while (calls && (called = with_role(run, fleet, WAITING)) >= 0) {
        calls = !(switches && uniform(&run->draws) < run->shop.fleet[fleet].start);
        if (calls) lose(run, called), up--;
        else set_pace(run, called, RUNNING, 1);
    }
    set_up(run, fleet, up);
}

static void handle(Run *run, Int clock) {
    Int fleet = run->clock[clock].fleet;
    if (clock < run->shop.pools) {
        deliver(&run->shop, &run->state, clock);
        await_delivery(run, clock);
        if (run->state.starts) follow(run, run->state.started[0]);
    } else if (run->clock[clock].role == MENDING) {
        begin_life(run, clock, run->level[fleet] + 1);
        finish_repair(&run->shop, &run->state, fleet);
        follow(run, fleet);
        set_up(run, fleet, run->level[fleet] + 1);
    } else {
        end_life(run, clock);
    }
}

/* Start with every unit up. A fleet that has `odds` never moves, and its level is drawn from them. */
static void begin(Run *run, Int parts) {
    const Workshop *shop = &run->shop;
    run->now = run->since = run->downtime = run->output = 0;
    run->state.count = run->state.starts = run->culprit = 0;
    memset(run->state.load, 0, 4 * shop->pools);
    for (Int clock = 0; clock < run->leaves; clock++) run->clock[clock] = (Clock){.due = INFINITY};
    for (Int node = 2 * run->leaves - 1; node; node--)
        run->soonest[node] = node >= run->leaves ? node - run->leaves : run->soonest[2 * node];
    for (Int part = 0; part < parts; part++)
        run->level[part] = part < shop->fleets ? shop->fleet[part].units : module_level(run, part);
    for (Int fleet = 0; fleet < shop->fleets; fleet++) {
        const Timing *timing = run->timing + fleet;
        Int level = timing->life.kind == GIVEN ? run->draws.given[timing->life.table] > 0 : shop->fleet[fleet].units;
        for (Int unit = 0; timing->odds < 0 && unit < level; unit++) {
            run->clock[timing->first_clock + unit].fleet = fleet;
            begin_life(run, timing->first_clock + unit, unit + 1);
        }
        if (timing->odds >= 0) {
            double chance = uniform(&run->draws);
            for (level = 0; level < shop->fleet[fleet].units && chance > run->draws.tables[timing->odds + level];) level++;
        }
        set_up(run, fleet, level);
    }
    run->failures = 0; /* to be down from the start is not to fail */
}

/* Write each run's downtime, failures and output into `outcomes[run, 3]`, and add to each component's `blame`.
   Return 0 if a run has more than `most_events`. `given[run, width]` has each time that was drawn already, and
   after it the component to blame. */
EXPORT Int simulate_runs(const Int *packed, const Int *timings, const double *tables, Int parts, const Int *part,
                         const Int *layers, const Int *next, const double *losses, const double *outputs, double end,
                         const uint64_t *seed, Int first, Int runs, Int most_events, Int leaves, Int *clocks,
                         Int *soonest, Int *levels, int32_t *state, Int width, const double *given,
                         double *outcomes, double *blame) {
    Run run = {.shop = unpacked(packed), .timing = (const Timing *)timings, .draws.tables = tables, .losses = losses};
    run.outputs = outputs, run.part = (const Part *)part, run.layer = (const Layer *)layers, run.next = next;
    run.clock = (Clock *)clocks, run.level = levels, run.soonest = soonest, run.leaves = leaves, run.root = parts - 1;
    run.state = (State){.load = state, .down = state + run.shop.pools}, run.blame = blame;
    for (Int number = first; number < first + runs; number++, outcomes += 3) {
        begin_draws(&run.draws, seed, number);
        run.draws.given = given + (number - first) * width;
        begin(&run, parts);
        for (Int events = 0; run.clock[soonest[1]].due < end; events++) {
            if (events == most_events) return 0;
            run.now = run.clock[soonest[1]].due;
            handle(&run, soonest[1]);
        }
        run.now = end;
        account(&run);
        outcomes[0] = run.downtime, outcomes[1] = run.failures, outcomes[2] = run.output;
    }
    return 1;
}
