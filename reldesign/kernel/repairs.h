/* The moves of units that fail, wait for spares and crews, and are repaired. The chain and the simulator share them.
   dynamics/workshop.py says what the records are. */

#include "kernel.h"

enum { STOCK, FIRST_COME, SHARED };     /* kinds of pool */
enum { NO_SPARE, QUEUED, IN_REPAIR };   /* where a unit that is down can be */
#define PHASES 3

typedef struct {
    Int units, required, standby, crews, stock, rank[PHASES];
    double rate, mttr, dormancy, start, load_sharing;
} Fleet;

typedef struct {
    Int kind, size;
    double lead_time;
} Pool;

typedef struct {
    Int fleets, pools;
    const Fleet *fleet;
    const Pool *pool;
} Workshop;

/* `load` has the spares on order of each stock, and the units in repair of each pool of crews. After it come the units
   that are down, each as PHASES × its fleet + its phase: by rank, and within one rank in the order of their coming. */
typedef struct {
    int32_t *load, *down;
    Int count;
    Int started[2], starts; /* the fleets of the repairs that the last move began */
} State;

INLINE Workshop unpacked(const Int *packed) {
    const Fleet *fleet = (const Fleet *)(packed + 2);
    return (Workshop){packed[0], packed[1], fleet, (const Pool *)(fleet + packed[0])};
}

INLINE Int running(const Fleet *fleet, Int up) { return fleet->standby ? least(up, fleet->required) : up; }

/* How fast a running unit ages, while so many are up. */
INLINE double life_pace(const Fleet *fleet, Int up) {
    return fleet->load_sharing && up ? pow((double)fleet->required / up, fleet->load_sharing) : 1;
}

/* How fast each repair goes, while so many are under way. */
INLINE double repair_pace(const Pool *crews, Int load) { return load > crews->size ? (double)crews->size / load : 1; }

INLINE Int rank_of(const Workshop *shop, int32_t unit) { return shop->fleet[unit / PHASES].rank[unit % PHASES]; }

INLINE void enter(const Workshop *shop, State *state, Int fleet, Int phase) {
    Int at = state->count++;
    for (; at && rank_of(shop, state->down[at - 1]) > shop->fleet[fleet].rank[phase]; at--)
        state->down[at] = state->down[at - 1];
    state->down[at] = (int32_t)(PHASES * fleet + phase);
}

INLINE void leave(State *state, Int at) {
    for (state->count--; at < state->count; at++) state->down[at] = state->down[at + 1];
}

/* A unit has its spare, and goes to the crews. */
INLINE void to_the_crews(const Workshop *shop, State *state, Int fleet) {
    Int crews = shop->fleet[fleet].crews;
    int waits = shop->pool[crews].kind == FIRST_COME && state->load[crews] >= shop->pool[crews].size;
    enter(shop, state, fleet, waits ? QUEUED : IN_REPAIR);
    state->load[crews] += !waits;
    if (!waits) state->started[state->starts++] = fleet;
}

/* Send on the first unit that waits in this phase for this pool, if any does. */
INLINE void serve_next(const Workshop *shop, State *state, Int phase, Int pool) {
    for (Int at = 0; at < state->count; at++) {
        Int fleet = state->down[at] / PHASES;
        Int awaited = phase == QUEUED ? shop->fleet[fleet].crews : shop->fleet[fleet].stock;
        if (state->down[at] % PHASES != phase || awaited != pool) continue;
        leave(state, at);
        to_the_crews(shop, state, fleet);
        return;
    }
}

/* A unit fails, and orders a spare. One that is never repaired leaves no trace here. */
INLINE void fail(const Workshop *shop, State *state, Int fleet) {
    Int stock = shop->fleet[fleet].stock;
    state->starts = 0;
    if (shop->fleet[fleet].crews < 0) return;
    if (stock >= 0 && ++state->load[stock] > shop->pool[stock].size) enter(shop, state, fleet, NO_SPARE);
    else to_the_crews(shop, state, fleet);
}

INLINE void deliver(const Workshop *shop, State *state, Int stock) {
    state->starts = 0;
    if (state->load[stock]-- > shop->pool[stock].size) serve_next(shop, state, NO_SPARE, stock);
}

INLINE void finish_repair(const Workshop *shop, State *state, Int fleet) {
    Int crews = shop->fleet[fleet].crews, at = 0;
    while (state->down[at] != PHASES * fleet + IN_REPAIR) at++;
    leave(state, at);
    state->starts = 0;
    state->load[crews]--;
    if (shop->pool[crews].kind == FIRST_COME) serve_next(shop, state, QUEUED, crews);
}
