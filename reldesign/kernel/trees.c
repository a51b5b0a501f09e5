/* Listing the states of a dynamic fault tree. dynamics/trees/listing.py says what for. */

#include "gates.h"

#define UNKNOWN -1 /* the target of a move that is not followed */
enum { DONE, MORE, FULL };
enum { TIMED, CHANCE, CHOICE };                  /* how a state is left */
enum { EXPANDED, STATES, MOVES, RANK, DEEPEST }; /* what the tally counts */
enum { MOST_STATES, MOST_MOVES, SLOTS, WORDS };  /* what the room holds */

/* Each move adds to a state's rank. States are expanded by rank, so all the ways into one are known by then. */
typedef struct {
    double reach;         /* about how likely it is to be reached in time */
    int32_t next, depth;  /* the next of its rank, plus 1; and the most timed moves that lead to it */
} Found;

typedef struct {
    Tree tree;
    const Int *room, *groups;
    Int *tally;
    uint64_t *words;
    int32_t *slots, *heads, *targets, *labels, *here, *next, *due, *copies;
    Found *found, from;
    double *shares, least_reach;
    int is_full;
} Lister;

/* A group is its count of blocks, their length, and each block's parts. Its blocks can change places. */
#define EACH_GROUP(group) for (const Int *group = x->groups; group[0]; group += 2 + group[0] * group[1])

INLINE int32_t compared(const int32_t *state, const Int *one, const Int *other, Int length) {
    for (Int at = 0; at < length; at++)
        if (state[one[at]] != state[other[at]]) return state[one[at]] - state[other[at]];
    return 0;
}

INLINE void sort_blocks(const Lister *x, int32_t *state) {
    EACH_GROUP(group) {
        Int length = group[1];
        for (Int sorted = 1; sorted < group[0]; sorted++) {
            const Int *block = group + 2 + sorted * length;
            for (; block > group + 2 && compared(state, block - length, block, length) > 0; block -= length)
                for (Int at = 0; at < length; at++) {
                    int32_t held = state[block[at]];
                    state[block[at]] = state[block[at - length]], state[block[at - length]] = held;
                }
        }
    }
}

/* Of blocks that are in one state, the first moves for them all. */
INLINE void count_copies(Lister *x) {
    for (Int part = 0; part < x->tree.parts; part++) x->copies[part] = 1;
    EACH_GROUP(group) {
        Int length = group[1];
        const Int *end = group + 2 + group[0] * length;
        for (const Int *first = group + 2, *other; first < end; first = other) {
            for (other = first + length; other < end && !compared(x->here, first, other, length); other += length)
                for (Int at = 0; at < length; at++) x->copies[other[at]] = 0;
            for (Int at = 0; at < length; at++) x->copies[first[at]] *= (int32_t)((other - first) / length);
        }
    }
}

/* Let dependencies act, for as long as neither chance nor their order has a say. */
INLINE void settle(Lister *x, int32_t *state) {
    int32_t *due = x->tree.stack;
    for (drop_what_is_idle(&x->tree, state); due_dependencies(&x->tree, state, due) == 1;) {
        if (x->tree.rates[2 * *due + 1]) {
            state[*due] = DRAWING;
            return;
        }
        act(&x->tree, state, *due, 1);
        drop_what_is_idle(&x->tree, state);
    }
}

/* Return the number of the state in `next`, or UNKNOWN if it is new and there is no room. */
static Int numbered(Lister *x) {
    const Tree *tree = &x->tree;
    Int count = x->tally[STATES], length = x->room[WORDS], rank = 0;
    uint64_t *packed = x->words + count * length, hash = 0;
    settle(x, x->next);
    sort_blocks(x, x->next);
    memset(packed, 0, 8 * length);
    for (Int number = 0; number < tree->parts; number++) {
        const Part *part = tree->part + number;
        packed[part->word] |= (uint64_t)x->next[number] << part->shift;
        if (part->kind == EVENT || part->kind == DEPENDENCY)
            rank += STATUS(x->next[number]) ? part->needed : x->next[number] / STEP;
    }
    for (Int at = 0; at < length; at++) hash = (hash ^ packed[at]) * ODD, hash ^= hash >> 32;
    Int slot = (hash * ODD >> 32) & (x->room[SLOTS] - 1);
    for (; x->slots[slot]; slot = (slot + 1) & (x->room[SLOTS] - 1))
        if (!memcmp(x->words + (x->slots[slot] - 1) * length, packed, 8 * length)) return x->slots[slot] - 1;
    if (count == x->room[MOST_STATES]) return x->is_full = 1, UNKNOWN;
    x->found[count] = (Found){.next = x->heads[rank]};
    x->heads[rank] = x->slots[slot] = (int32_t)++x->tally[STATES];
    return count;
}

/* A move's rate, or chance, is its share of the rate that its label names. The last of those is 1. */
INLINE void add_move(Lister *x, Int target, Int label, double share) {
    Int move = x->tally[MOVES]++;
    x->targets[move] = (int32_t)target, x->labels[move] = (int32_t)label, x->shares[move] = share;
}

INLINE void move_to_next(Lister *x, Int label, double share, double reach, int takes_time) {
    Int target = numbered(x);
    add_move(x, target, label, share);
    if (target == UNKNOWN) return;
    x->found[target].reach += reach;
    if (x->found[target].depth < x->from.depth + takes_time) x->found[target].depth = x->from.depth + takes_time;
}

INLINE int32_t *fresh_next(Lister *x) { return memcpy(x->next, x->here, 4 * x->tree.parts); }

INLINE Int label_of(const Lister *x, Int event) { return 2 * event + is_dormant(&x->tree, x->here, event); }

static void timed_moves(Lister *x, double horizon, int has_room) {
    const Tree *tree = &x->tree;
    double leaving = 0, escaping = 0;
    for (Int event = 0; event < tree->events; event++) {
        if (STATUS(x->here[event]) || !tree->rates[label_of(x, event)]) x->copies[event] = 0;
        if (x->copies[event] && !may_fail(tree, x->here, event)) x->copies[event] = 0;
        leaving += x->copies[event] * tree->rates[label_of(x, event)];
    }
    double stay = x->from.reach * horizon / (leaving * horizon + x->from.depth + 1);
    for (Int event = 0; event < tree->events; event++) {
        if (!x->copies[event]) continue;
        double rate = x->copies[event] * tree->rates[label_of(x, event)];
        if (!has_room || rate * stay < x->least_reach) {
            escaping += rate;
            continue;
        }
        if ((fresh_next(x)[event] += STEP) == tree->part[event].needed * STEP) fail_event(tree, x->next, event);
        move_to_next(x, label_of(x, event), x->copies[event], rate * stay, 1);
    }
    if (escaping) add_move(x, UNKNOWN, 2 * tree->parts, escaping);
}

/* Note the moves out of `here`, and return how it is left. */
static int32_t expand(Lister *x, double horizon) {
    const Tree *tree = &x->tree;
    Int due = due_dependencies(tree, x->here, x->due);
    int has_room = x->tally[MOVES] + tree->parts < x->room[MOST_MOVES];
    x->is_full |= !has_room;
    count_copies(x);
    if (!due) return timed_moves(x, horizon, has_room), TIMED;
    if (!has_room || x->from.reach < x->least_reach * 1e-3) return add_move(x, UNKNOWN, 2 * tree->parts, 1), CHANCE;
    if (due == 1) {
        for (Int label = 2 * *x->due; label < 2 * *x->due + 2; label++) {
            act(tree, fresh_next(x), *x->due, label % 2 == 0);
            move_to_next(x, label, 1, x->from.reach * tree->rates[label], 0);
        }
        return CHANCE;
    }
    for (Int at = 0; at < due; at++) {
        fresh_next(x)[x->due[at]] = DRAWING;
        move_to_next(x, 2 * tree->parts, 1, x->from.reach / due, 0);
    }
    return CHOICE;
}

/* Go on listing states, for up to `steps` more. A move that is less likely than `least_reach` to be made within the
   horizon leads to UNKNOWN. So does one for which there is no room, unless `least_reach` is 0: then return FULL.

   `places` has each state's place in the order of expansion, which is that of `kinds`, `patterns` and `firsts`. A
   pattern has a bit for each output that works. `scratch` holds seven states. */
EXPORT Int list_tree_states(const Int *packed, const double *rates, const Int *groups, double horizon,
                            double least_reach, Int steps, const Int *room, Int *tally, uint64_t *words,
                            int32_t *slots, int32_t *heads, double *found, int32_t *places, int32_t *kinds,
                            int32_t *patterns, Int *firsts, int32_t *targets, int32_t *labels, double *shares,
                            int32_t *scratch) {
    Lister x = {tree_of(packed, rates, scratch), room, groups, tally, words, slots, heads, targets, labels};
    const Tree *tree = &x.tree;
    x.here = scratch + 3 * tree->parts, x.next = x.here + tree->parts;
    x.due = x.next + tree->parts, x.copies = x.due + tree->parts;
    x.found = (Found *)found, x.shares = shares, x.least_reach = least_reach;
    if (!tally[STATES]) start_tree(tree, x.next), x.found[numbered(&x)].reach = 1;
    for (; tally[EXPANDED] < tally[STATES]; firsts[++tally[EXPANDED]] = tally[MOVES]) {
        if (!steps--) return MORE;
        while (!heads[tally[RANK]]) tally[RANK]++;
        Int number = heads[tally[RANK]] - 1, place = places[number] = (int32_t)tally[EXPANDED];
        x.from = x.found[number];
        heads[tally[RANK]] = x.from.next;
        if (tally[DEEPEST] < x.from.depth) tally[DEEPEST] = x.from.depth;
        for (Int at = 0; at < tree->parts; at++) {
            const Part *part = tree->part + at;
            x.here[at] = words[number * room[WORDS] + part->word] >> part->shift & (((uint64_t)1 << part->bits) - 1);
        }
        patterns[place] = 0;
        for (Int at = 0; at < tree->outputs; at++) patterns[place] |= (x.here[tree->output[at]] != FAILED) << at;
        kinds[place] = expand(&x, horizon);
        if (x.is_full && !least_reach) return FULL;
    }
    return DONE;
}

typedef struct {
    const int32_t *kinds, *patterns, *targets, *labels, *ends;
    const Int *firsts;
    const double *shares;
} Listed;

INLINE int behave_alike(const Listed *x, Int one, Int other) {
    Int count = x->firsts[one + 1] - x->firsts[one];
    if (x->kinds[one] != x->kinds[other] || x->patterns[one] != x->patterns[other]) return 0;
    if (count != x->firsts[other + 1] - x->firsts[other]) return 0;
    for (Int a = x->firsts[one], b = x->firsts[other]; count--; a++, b++)
        if (x->labels[a] != x->labels[b] || x->shares[a] != x->shares[b] || x->ends[x->targets[a]] != x->ends[x->targets[b]])
            return 0;
    return 1;
}

/* Return the first state that was found to behave as this one does. */
INLINE int32_t first_alike(const Listed *x, Int state, Int room, int32_t *slots) {
    uint64_t hash = x->patterns[state];
    for (Int move = x->firsts[state]; move < x->firsts[state + 1]; move++)
        hash = (hash ^ x->labels[move] ^ (uint64_t)x->ends[x->targets[move]] << 24) * ODD, hash ^= hash >> 32;
    Int slot = (hash * ODD >> 32) & (room - 1);
    while (slots[slot] && !behave_alike(x, slots[slot] - 1, state)) slot = (slot + 1) & (room - 1);
    if (!slots[slot]) slots[slot] = (int32_t)state + 1;
    return slots[slot] - 1;
}

/* Where every order leads to states that behave alike, keep one of them. Return how many real choices are left.
   The last state stands for all that is not listed, and is like no other. */
EXPORT Int drop_idle_choices(Int states, int32_t *kinds, const int32_t *patterns, const Int *firsts,
                             const int32_t *targets, const int32_t *labels, double *shares, Int room, int32_t *slots,
                             int32_t *ends) {
    Listed x = {kinds, patterns, targets, labels, ends, firsts, shares};
    Int choices = 0;
    memset(slots, 0, 4 * room);
    ends[states - 1] = (int32_t)states - 1;
    for (Int state = states - 2; state >= 0; state--) {
        Int first = firsts[state], move = first;
        while (kinds[state] == CHOICE && move < firsts[state + 1] && ends[targets[move]] == ends[targets[first]]) move++;
        if (kinds[state] == CHOICE && move == firsts[state + 1]) {
            ends[state] = ends[targets[first]], kinds[state] = CHANCE;
            while (--move > first) shares[move] = 0;
            continue;
        }
        choices += kinds[state] == CHOICE;
        ends[state] = first_alike(&x, state, room, slots);
    }
    return choices;
}
