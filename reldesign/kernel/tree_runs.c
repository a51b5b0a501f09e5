/* Following a dynamic fault tree through a mission, with any lifetimes. dynamics/trees/runs.py says what for. */

#include "gates.h"

#include "draws.h"

typedef struct {
    Tree tree;
    Draws draws;
    int32_t *state, *due;
    double now, *left, *paces, *noted;
    Int races;
} Run;

INLINE void note_failures(Run *run, Int culprit) {
    for (Int at = 0; at < run->tree.outputs; at++)
        if (run->state[run->tree.output[at]] == FAILED && run->noted[2 * at] == INFINITY)
            run->noted[2 * at] = run->now, run->noted[2 * at + 1] = (double)culprit;
}

/* Let the dependencies act, in a random order. What follows is blamed on the `culprit`, or at the start on each. */
static void settle(Run *run, Int culprit) {
    const Tree *tree = &run->tree;
    drop_what_is_idle(tree, run->state);
    for (Int count; (count = due_dependencies(tree, run->state, run->due));) {
        Int dependency = run->due[(Int)(uniform(&run->draws) * count)];
        run->races += count > 1;
        act(tree, run->state, dependency, uniform(&run->draws) < tree->rates[2 * dependency]);
        if (!tree->part[dependency].count && !run->now) culprit = tree->part[dependency].dependent;
        note_failures(run, culprit);
        drop_what_is_idle(tree, run->state);
    }
}

/* Wear the events down to the next failure, and return it; or −1 if there is none before the end. */
static Int next_failure(Run *run, double end) {
    const Tree *tree = &run->tree;
    Int soonest = -1;
    double wait = end - run->now;
    for (Int event = 0; event < tree->events; event++) {
        int wears = !run->state[event] && run->left[event] < INFINITY && may_fail(tree, run->state, event);
        double pace = run->paces[event] = wears ? tree->rates[2 * event + is_dormant(tree, run->state, event)] : 0;
        if (pace && run->left[event] < wait * pace) soonest = event, wait = run->left[event] / pace;
    }
    for (Int event = 0; event < tree->events; event++) run->left[event] -= lower(run->paces[event] * wait, run->left[event]);
    run->now += wait;
    return soonest;
}

/* Write when each output fails in each run, and the event that began it, into `noted[run, output, 2]`. An event's
   `rates` are the paces at which it wears. Return how often the order of dependencies was drawn.

   `scratch` holds five states, and `wear` two numbers for each event. */
EXPORT Int run_tree(const Int *packed, const double *rates, const Int *lives, const double *tables, double end,
                    const uint64_t *seed, Int first, Int runs, int32_t *scratch, double *wear, double *noted) {
    Run run = {tree_of(packed, rates, scratch), .draws.tables = tables, .left = wear, .noted = noted};
    const Tree *tree = &run.tree;
    run.state = scratch + 3 * tree->parts, run.due = run.state + tree->parts, run.paces = wear + tree->events;
    for (Int number = first; number < first + runs; number++, run.noted += 2 * tree->outputs) {
        begin_draws(&run.draws, seed, number);
        for (Int event = 0; event < tree->events; event++) run.left[event] = drawn(&run.draws, (const Law *)lives + event);
        for (Int at = 0; at < tree->outputs; at++) run.noted[2 * at] = INFINITY, run.noted[2 * at + 1] = 0;
        run.now = 0;
        start_tree(tree, run.state);
        settle(&run, 0);
        for (Int event; (event = next_failure(&run, end)) >= 0;) {
            fail_event(tree, run.state, event);
            note_failures(&run, event);
            settle(&run, event);
        }
    }
    return run.races;
}
