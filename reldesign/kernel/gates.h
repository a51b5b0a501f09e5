/* What the gates of a dynamic fault tree mean. The chain and the simulator share it. dynamics/trees/tree.py packs it. */

#include "kernel.h"

enum { EVENT, VOTE, PAND, POR, SPARE, SEQ, MUTEX, DEPENDENCY, CLAIM };

/* A part's state is its status, and above that an event's phase, or the input that a spare gate uses. A SAFE gate
   can no longer fail. Whatever no longer matters counts as FAILED. */
enum { OPEN, FAILED, SAFE, STEP = 4 };
enum { FREE = OPEN, AWAKE = FAILED, TAKEN = STEP }; /* a claim on a spare */
enum { DRAWING = STEP };                            /* a dependency whose turn has come, and which may or may not act */
#define STATUS(state) ((state) % STEP)

typedef struct {
    Int kind, first, count; /* its links: a gate's inputs, or the parts on which it rests. A spare gate's claims follow. */
    Int needed;             /* failures for a vote, or phases for an event */
    Int claim;              /* it is dormant until this is AWAKE; −1 for none */
    Int dependent, rivals;  /* of a dependency. Those with the same rivals may race, unless that is 0. */
    Int word, shift, bits;  /* its place in a packed state */
} Part;

/* The events come first, then the gates after their inputs, the dependencies and the claims. */
typedef struct {
    Int events, gates_end, dependencies_end, parts, outputs;
    const Part *part;
    const Int *output, *link;
    const double *rates; /* two for each part: an event's rate awake and dormant, or the chances to act and not to */
    int32_t *trial, *marks, *stack;
} Tree;

/* `scratch` holds three states. */
INLINE Tree tree_of(const Int *packed, const double *rates, int32_t *scratch) {
    Tree tree = {packed[0], packed[1], packed[2], packed[3], packed[4], (const Part *)(packed + 5)};
    tree.output = (const Int *)(tree.part + tree.parts), tree.link = tree.output + tree.outputs, tree.rates = rates;
    tree.trial = scratch, tree.marks = scratch + tree.parts, tree.stack = scratch + 2 * tree.parts;
    return tree;
}

INLINE int is_dormant(const Tree *tree, const int32_t *state, Int part) {
    return tree->part[part].claim >= 0 && state[tree->part[part].claim] != AWAKE;
}

/* A spare gate keeps the input that it uses, and then claims the first that is free. */
INLINE int32_t spare_state(const Part *gate, const Int *inputs, int32_t *state, Int used) {
    if (state[inputs[used]] != FAILED) return (int32_t)used * STEP;
    const Int *claims = inputs + gate->count;
    while (++used < gate->count) {
        if (state[inputs[used]] == FAILED || state[claims[used]] != FREE) continue;
        state[claims[used]] = TAKEN;
        return (int32_t)used * STEP;
    }
    return FAILED;
}

/* Return the state of a gate that was open, or −1 if a restriction is broken. Failures at one instant are in order. */
INLINE int32_t gate_state(const Tree *tree, int32_t *state, Int number) {
    const Part *gate = tree->part + number;
    const Int *inputs = tree->link + gate->first;
    if (gate->kind == SPARE) return spare_state(gate, inputs, state, state[number] / STEP);
    Int failed = 0, safe = 0, out_of_order = 0;
    for (Int at = 0; at < gate->count; at++) {
        out_of_order |= state[inputs[at]] == FAILED && failed < at;
        failed += state[inputs[at]] == FAILED;
        safe += state[inputs[at]] == SAFE;
    }
    if (gate->kind == VOTE) return failed >= gate->needed ? FAILED : gate->count - safe < gate->needed ? SAFE : OPEN;
    if (gate->kind == PAND) return failed == gate->count ? FAILED : out_of_order || safe ? SAFE : OPEN;
    if (gate->kind == POR) return state[inputs[0]] == FAILED ? FAILED : failed || state[inputs[0]] == SAFE ? SAFE : OPEN;
    if (gate->kind == SEQ) return out_of_order ? -1 : failed + 1 >= gate->count ? FAILED : OPEN;
    return failed > 1 ? -1 : OPEN;
}

/* A spare gate that is awake wakes the input that it uses. */
INLINE void wake(const Tree *tree, int32_t *state) {
    for (int woken = tree->parts > tree->dependencies_end; woken;) {
        woken = 0;
        for (Int number = tree->gates_end - 1; number >= tree->events; number--) {
            const Part *gate = tree->part + number;
            if (gate->kind != SPARE || STATUS(state[number]) || is_dormant(tree, state, number)) continue;
            Int claim = tree->link[gate->first + gate->count + state[number] / STEP];
            woken |= state[claim] != AWAKE && tree->part[claim].needed;
            state[claim] = AWAKE;
        }
    }
}

/* Fail an event, and whatever follows at once. Return 0 if a restriction forbids that; the state is then spoilt. */
static int fail_event(const Tree *tree, int32_t *state, Int event) {
    state[event] = FAILED;
    for (Int gate = tree->events; gate < tree->gates_end; gate++)
        if (!STATUS(state[gate]) && (state[gate] = gate_state(tree, state, gate)) < 0) return 0;
    wake(tree, state);
    return 1;
}

/* An event in a sequence waits until those before it have failed, even if its own failure would fail them. */
INLINE int awaits_its_turn(const Tree *tree, const int32_t *state, const Part *seq, Int event) {
    int waits = 0;
    for (const Int *input = tree->link + seq->first; input < tree->link + seq->first + seq->count; input++) {
        if (*input == event) return waits;
        waits |= state[*input] != FAILED;
    }
    return 0;
}

INLINE int may_fail(const Tree *tree, const int32_t *state, Int event) {
    int is_restricted = 0;
    for (Int at = 0; at < tree->part[event].count; at++) {
        Int number = tree->link[tree->part[event].first + at];
        const Part *part = tree->part + number;
        if (part->kind == DEPENDENCY || state[number] != OPEN) continue;
        if (part->kind == SEQ && awaits_its_turn(tree, state, part, event)) return 0;
        is_restricted = 1;
    }
    if (!is_restricted) return 1;
    memcpy(tree->trial, state, 4 * tree->parts);
    return fail_event(tree, tree->trial, event);
}

INLINE Int marked(const Tree *tree, const int32_t *state, Int part, Int waiting) {
    if (!tree->marks[part] && !STATUS(state[part])) tree->stack[waiting++] = (int32_t)part;
    tree->marks[part] = 1;
    return waiting;
}

/* Forget every part that can no longer bear on an output. */
static void drop_what_is_idle(const Tree *tree, int32_t *state) {
    Int waiting = 0;
    memset(tree->marks, 0, 4 * tree->parts);
    for (Int at = 0; at < tree->outputs; at++) waiting = marked(tree, state, tree->output[at], waiting);
    while (waiting) {
        Int number = tree->stack[--waiting], used = state[number] / STEP;
        const Part *part = tree->part + number;
        const Int *links = tree->link + part->first, *claims = links + part->count;
        if (part->claim >= 0) waiting = marked(tree, state, part->claim, waiting);
        for (Int at = 0; at < part->count; at++) {
            if (part->kind == SPARE) {
                if (at < used || state[links[at]] == FAILED || (at > used && state[claims[at]] != FREE)) continue;
                waiting = marked(tree, state, claims[at], waiting);
            }
            waiting = marked(tree, state, links[at], waiting);
        }
    }
    for (Int part = 0; part < tree->parts; part++) state[part] = tree->marks[part] ? state[part] : FAILED;
}

INLINE void start_tree(const Tree *tree, int32_t *state) {
    memset(state, 0, 4 * tree->parts);
    for (const Part *gate = tree->part + tree->events; gate < tree->part + tree->gates_end; gate++)
        if (gate->kind == SPARE) state[tree->link[gate->first + gate->count]] = TAKEN;
    wake(tree, state);
}

/* List the dependencies of which one must act next, and return how many. One with no trigger acts at the start.
   One that a restriction holds back waits. */
static Int due_dependencies(const Tree *tree, const int32_t *state, int32_t *due) {
    Int count = 0;
    for (Int number = tree->gates_end; number < tree->dependencies_end; number++)
        if (state[number] == DRAWING) return *due = (int32_t)number, 1;
    for (Int number = tree->gates_end; number < tree->dependencies_end; number++) {
        const Part *part = tree->part + number;
        if (STATUS(state[number]) || (part->count && state[tree->link[part->first]] != FAILED)) continue;
        if (!may_fail(tree, state, part->dependent)) continue;
        if (!part->rivals) return *due = (int32_t)number, 1;
        if (!count || part->rivals == tree->part[*due].rivals) due[count++] = (int32_t)number;
    }
    return count;
}

INLINE void act(const Tree *tree, int32_t *state, Int dependency, int fails) {
    state[dependency] = FAILED;
    if (fails) fail_event(tree, state, tree->part[dependency].dependent);
}
