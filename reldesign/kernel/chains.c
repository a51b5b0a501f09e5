/* Listing the states of a workshop, and solving their chain. dynamics/exploring.py and chain.py say what for. */

#include "repairs.h"

#define NUMBER_BITS 24
enum { DONE, MORE, FULL };
enum { EXPANDED, STATES, PATTERNS, MOVES }; /* what the tally counts */

/* Lists of numbers, each kept once. List i is words[starts[i]] up to words[starts[i + 1]]. A slot holds i + 1,
   and above that some bits of the hash, which spare most comparisons. */
typedef struct {
    int32_t *words, *starts, *slots;
    Int *count, most, most_words, mask;
} Lists;

/* Return the list's number, or −1 if it is new and there is no room.

   Lists that differ only in their last number are looked for one after the other, so they get slots side by side. */
INLINE Int numbered(Lists *lists, const int32_t *list, Int length) {
    uint64_t hash = length, last = length ? list[length - 1] : 0;
    for (Int i = 0; i < length - 1; i++) hash = (hash + list[i] + 1) * ODD, hash ^= hash >> 29;
    Int slot = (hash + last / PHASES) & lists->mask, stride = hash >> 32 | 33;
    int32_t mark = (int32_t)((hash + last) * ODD >> 57) << NUMBER_BITS;
    for (; lists->slots[slot]; slot = (slot + stride) & lists->mask) {
        int32_t held = lists->slots[slot] ^ mark;
        if (held >> NUMBER_BITS) continue;
        const int32_t *start = lists->starts + held - 1, *words = lists->words + start[0];
        Int same = 0;
        if (start[1] - start[0] != length) continue;
        while (same < length && words[same] == list[same]) same++;
        if (same == length) return held - 1;
    }
    Int number = *lists->count, end = lists->starts[number] + length;
    if (number == lists->most || end > lists->most_words) return -1;
    memcpy(lists->words + lists->starts[number], list, 4 * length);
    lists->starts[number + 1] = (int32_t)end;
    lists->slots[slot] = (int32_t)++*lists->count | mark;
    return number;
}

typedef struct {
    Workshop shop;
    Lists states;
    State here, next;
    Int number, cut, *moves, most_moves, full, has_instant_repairs;
    int32_t *targets;
    double *rates, escaping;
} Explorer;

INLINE void copy_state(const Workshop *shop, const State *from, State *to) {
    memcpy(to->load, from->load, 4 * (shop->pools + from->count));
    to->count = from->count;
}

INLINE void finish_instant_repairs(const Workshop *shop, State *state) {
    for (Int at = 0; at < state->count; at++) {
        Int fleet = state->down[at] / PHASES;
        if (state->down[at] % PHASES == IN_REPAIR && !shop->fleet[fleet].mttr) finish_repair(shop, state, fleet), at = -1;
    }
}

/* Note the move from `here` to `next`. */
INLINE void note(Explorer *x, double rate) {
    if (x->has_instant_repairs) finish_instant_repairs(&x->shop, &x->next);
    Int target = numbered(&x->states, x->next.load, x->shop.pools + x->next.count);
    if (target < 0 || *x->moves == x->most_moves) x->full = 1;
    else if (target != x->number) x->targets[*x->moves] = (int32_t)target, x->rates[(*x->moves)++] = rate;
}

INLINE double failure_rate(const Fleet *fleet, Int up) {
    return fleet->rate * (running(fleet, up) * life_pace(fleet, up) + (up - running(fleet, up)) * fleet->dormancy);
}

/* A running unit takes with it those that are then called and do not start. A waiting one fails alone. */
INLINE void failures(Explorer *x, Int number, Int up) {
    const Fleet *fleet = x->shop.fleet + number;
    Int waiting = up - running(fleet, up);
    double reached = fleet->rate * running(fleet, up) * life_pace(fleet, up);
    double dormant = fleet->rate * waiting * fleet->dormancy;
    for (Int lost = 1; reached && lost <= waiting + 1; lost++, dormant = 0) {
        if (x->here.count + lost > x->cut) {
            x->escaping += reached + dormant;
            return;
        }
        double starts = lost <= waiting ? fleet->start : 1;
        if (starts || dormant) {
            copy_state(&x->shop, &x->here, &x->next);
            for (Int unit = 0; unit < lost; unit++) fail(&x->shop, &x->next, number);
            note(x, reached * starts + dormant);
        }
        reached *= 1 - starts;
    }
}

INLINE void deliveries_and_repairs(Explorer *x) {
    const Workshop *shop = &x->shop;
    const State *here = &x->here;
    for (Int pool = 0; pool < shop->pools; pool++) {
        if (shop->pool[pool].kind != STOCK || !here->load[pool]) continue;
        copy_state(shop, here, &x->next);
        deliver(shop, &x->next, pool);
        note(x, here->load[pool] / shop->pool[pool].lead_time);
    }
    for (Int at = 0, alike; at < here->count; at += alike) {
        for (alike = 1; at + alike < here->count && here->down[at + alike] == here->down[at];) alike++;
        if (here->down[at] % PHASES != IN_REPAIR) continue;
        const Fleet *fleet = shop->fleet + here->down[at] / PHASES;
        copy_state(shop, here, &x->next);
        finish_repair(shop, &x->next, here->down[at] / PHASES);
        note(x, alike * repair_pace(shop->pool + fleet->crews, here->load[fleet->crews]) / fleet->mttr);
    }
}

/* Write the fleets that have units down, in order, each followed by how many. Return the length. */
INLINE Int pattern_of(const State *state, const int32_t *down, int32_t *pattern) {
    Int length = 0;
    for (Int at = 0; at < state->count; at++) {
        int32_t fleet = state->down[at] / PHASES;
        Int place = 0;
        while (place < length && pattern[place] < fleet) place += 2;
        if (place < length && pattern[place] == fleet) continue;
        memmove(pattern + place + 2, pattern + place, 4 * (length - place));
        pattern[place] = fleet, pattern[place + 1] = down[fleet], length += 2;
    }
    return length;
}

/* Go on listing states, breadth first, for up to `steps` more. None has more than `cut` units down, and `escaping`
   has the rate of the failures that would go past that. A state's pattern says only how many of each fleet are down.

   `room` has the most states, words of states, patterns, words of patterns and moves; and the two counts of slots.
   `scratch` is zeroed, and holds 3 × fleets + pools + cut numbers. */
EXPORT Int explore_workshop(const Int *packed, Int cut, Int steps, const Int *room, Int *tally, int32_t *words,
                            int32_t *starts, int32_t *slots, int32_t *pattern_words, int32_t *pattern_starts,
                            int32_t *pattern_slots, int32_t *patterns, int32_t *firsts, int32_t *targets,
                            double *rates, double *escaping, int32_t *scratch) {
    Workshop shop = unpacked(packed);
    int32_t *down = scratch, *pattern = down + shop.fleets, *next = pattern + 2 * shop.fleets;
    Lists known = {pattern_words, pattern_starts, pattern_slots, tally + PATTERNS, room[2], room[3], room[6] - 1};
    Explorer x = {.shop = shop, .cut = cut, .moves = tally + MOVES, .most_moves = room[4], .targets = targets};
    x.rates = rates;
    x.states = (Lists){words, starts, slots, tally + STATES, room[0], room[1], room[5] - 1};
    x.next = (State){.load = next, .down = next + shop.pools};
    double with_all_up = 0;
    for (Int fleet = 0; fleet < shop.fleets; fleet++) {
        with_all_up += failure_rate(shop.fleet + fleet, shop.fleet[fleet].units);
        x.has_instant_repairs |= !shop.fleet[fleet].mttr;
    }
    if (!tally[STATES]) numbered(&x.states, next, shop.pools);
    for (; tally[EXPANDED] < tally[STATES]; tally[EXPANDED]++) {
        if (!steps--) return MORE;
        Int number = x.number = tally[EXPANDED];
        x.here = (State){.load = words + starts[number], .down = words + starts[number] + shop.pools};
        x.here.count = starts[number + 1] - starts[number] - shop.pools;
        for (Int at = 0; at < x.here.count; at++) down[x.here.down[at] / PHASES]++;
        Int length = pattern_of(&x.here, down, pattern);
        patterns[number] = (int32_t)numbered(&known, pattern, length);
        x.escaping = 0;
        if (x.here.count == cut && 2 * length < shop.fleets) { /* every failure escapes, and most fleets are whole */
            x.escaping = with_all_up;
            for (Int at = 0; at < length; at += 2) {
                const Fleet *fleet = shop.fleet + pattern[at];
                x.escaping += failure_rate(fleet, fleet->units - pattern[at + 1]) - failure_rate(fleet, fleet->units);
            }
        } else {
            for (Int fleet = 0; fleet < shop.fleets; fleet++) failures(&x, fleet, shop.fleet[fleet].units - down[fleet]);
        }
        deliveries_and_repairs(&x);
        for (Int at = 0; at < length; at += 2) down[pattern[at]] = 0;
        if (x.full || patterns[number] < 0) return FULL;
        escaping[number] = x.escaping > 0 ? x.escaping : 0;
        firsts[number + 1] = (int32_t)tally[MOVES];
    }
    return DONE;
}

/* Take what has `arrived` in each state in turn, and pass it on along the moves, but for the share that is `held`.
   `stays` gets the time that it spends there. This is one sweep of Gauss and Seidel's, with no subtraction. */
EXPORT void sweep_chain(Int first, Int states, const int32_t *firsts, const int32_t *targets, const double *rates,
                        const double *escaping, double held, double *arrived, double *stays) {
    for (Int state = first; state < states; state++) {
        double leaving = escaping[state];
        for (Int move = firsts[state]; move < firsts[state + 1]; move++) leaving += rates[move];
        double stay = arrived[state] > 1e-290 ? arrived[state] * (1 - held) / leaving : 0;
        arrived[state] = stay ? arrived[state] * held : 0;
        stays[state] = stay;
        for (Int move = firsts[state]; move < firsts[state + 1]; move++) arrived[targets[move]] += stay * rates[move];
    }
}

/* Eliminate the states from `last` down to just above `first`, by the method of Grassmann, Taksar and Heyman.
   `band[state, width + step]` is the rate from a state to the one that is `step` further on. */
EXPORT void eliminate_states(Int first, Int last, Int width, double *band) {
    Int row = 2 * width + 1;
    for (Int state = last; state > first; state--) {
        Int near = least(width, state);
        const double *onward = band + state * row + width - near;
        double leaving = 0;
        for (Int i = 0; i < near; i++) leaving += onward[i];
        for (Int back = 1; back <= near; back++) {
            double *into = band + (state - back) * row + width + back;
            double share = *into /= leaving;
            if (share)
                for (Int i = 0; i < near; i++) into[i - near] += share * onward[i];
        }
    }
}

/* Give each state its weight, from the first on, once all the others have been eliminated. */
EXPORT void weigh_states(Int states, Int width, const double *band, double *weights) {
    Int row = 2 * width + 1;
    weights[0] = 1;
    for (Int state = 1; state < states; state++) {
        double weight = 0;
        for (Int back = 1; back <= least(width, state); back++)
            weight += weights[state - back] * band[(state - back) * row + width + back];
        weights[state] = weight;
        if (weight > 1e100)
            for (Int other = 0; other <= state; other++) weights[other] /= weight;
    }
}
