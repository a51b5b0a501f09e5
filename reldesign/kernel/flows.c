/* Chains that never return to a state, over time. dynamics/trees/flows.py says what the values are.

   Node n is fed by the links from firsts[n] up to firsts[n + 1], each of which has an earlier node as its source. A
   TIMED node's value changes at the rate of its feed, less `leaving` times itself. A CHANCE node's value is its feed.
   A CHOICE node takes the greatest of its sources, or with a `sign` of −1 the least. */

#include "kernel.h"

#define TERMS 16 /* of a Legendre series */
enum { TIMED, CHANCE, CHOICE };

/* Sort moves by their targets. `origins` says which move each link is. `new_firsts` is zeroed, and has a spare end. */
EXPORT void reverse_moves(Int nodes, const Int *firsts, const int32_t *targets, Int *new_firsts, int32_t *sources,
                          int32_t *origins) {
    for (Int move = 0; move < firsts[nodes]; move++) new_firsts[targets[move] + 2]++;
    for (Int node = 0; node < nodes; node++) new_firsts[node + 2] += new_firsts[node + 1];
    for (Int node = 0; node < nodes; node++)
        for (Int move = firsts[node]; move < firsts[node + 1]; move++) {
            Int link = new_firsts[targets[move] + 1]++;
            sources[link] = (int32_t)node, origins[link] = (int32_t)move;
        }
}

/* Pass on what starts in CHANCE nodes. */
EXPORT void spread_start(Int nodes, const int32_t *kinds, const Int *firsts, const int32_t *sources,
                         const double *weights, double *values) {
    for (Int node = 0; node < nodes; node++)
        for (Int link = firsts[node]; link < firsts[node + 1]; link++)
            if (kinds[sources[link]] != TIMED) values[node] += weights[link] * values[sources[link]];
}

INLINE double fed(Int node, int32_t kind, const Int *firsts, const int32_t *sources, const double *weights, double sign,
                  const double *values) {
    double feed = kind == CHOICE ? values[sources[firsts[node]]] : 0;
    if (kind == CHOICE)
        for (Int link = firsts[node]; link < firsts[node + 1]; link++)
            feed = sign * values[sources[link]] > sign * feed ? values[sources[link]] : feed;
    else
        for (Int link = firsts[node]; link < firsts[node + 1]; link++) feed += weights[link] * values[sources[link]];
    return feed;
}

/* Take steps of the chain that jumps at one `pace` everywhere. Before each, add each node's value to the sum that it
   is read into, if any, in `sums[step, count]`. Nothing is subtracted. */
EXPORT void jump_in_step(Int nodes, const int32_t *kinds, const Int *firsts, const int32_t *sources,
                         const double *weights, const double *leaving, const int32_t *reads, double sign, double pace,
                         Int steps, Int count, double *values, double *sums) {
    for (double stay = 1 / pace; steps--; sums += count) {
        for (Int node = 0; node < nodes; node++) {
            if (kinds[node] != TIMED) values[node] = fed(node, kinds[node], firsts, sources, weights, sign, values);
            if (reads[node] >= 0) sums[reads[node]] += values[node];
        }
        for (Int node = nodes - 1; node >= 0; node--) {
            if (kinds[node] != TIMED) continue;
            double value = (values[node] * (pace - leaving[node]) + fed(node, TIMED, firsts, sources, weights, 0, values)) * stay;
            values[node] = value > 1e-290 ? value : 0;
        }
    }
}

/* Set the values that are reached in the end. */
EXPORT void reach_limit(Int nodes, const int32_t *kinds, const Int *firsts, const int32_t *sources,
                        const double *weights, const double *leaving, double sign, double *values) {
    for (Int node = 0; node < nodes; node++) {
        double feed = fed(node, kinds[node], firsts, sources, weights, sign, values);
        if (kinds[node] != TIMED) values[node] = feed;
        else if (leaving[node]) values[node] = feed / leaving[node];
    }
}

/* Turn the series of a feed into that of the value, by Radau's method. In Legendre's terms it is tridiagonal. */
INLINE void integrate(double *series, double start, double half, double decay) {
    double above[TERMS], right[TERMS];
    for (int k = 0; k < TERMS; k++) {
        double before = k ? 1.0 / (2 * k - 1) : 0, after = k < TERMS - 1 ? -1.0 / (2 * k + 3) : 0;
        double own = k == 0 ? 1 : k == TERMS - 1 ? 1.0 / (2 * k + 1) : 0;
        double feed = own * series[k] + (k ? before * series[k - 1] : 0) + (after ? after * series[k + 1] : 0);
        double pivot = 1 / (1 + decay * (own - (k ? before * above[k - 1] : 0)));
        above[k] = decay * after * pivot;
        right[k] = (half * feed + (k ? -decay * before * right[k - 1] : start)) * pivot;
    }
    series[TERMS - 1] = right[TERMS - 1];
    for (int k = TERMS - 2; k >= 0; k--) series[k] = right[k] - above[k] * series[k + 1];
}

/* Take the values across a span of time, in which each is a Legendre series, `series[node, TERMS]`. Add those to
   `sums[count, TERMS]`. A choice holds for the whole span. */
EXPORT void cross_span(Int nodes, const int32_t *kinds, const Int *firsts, const int32_t *sources,
                       const double *weights, const double *leaving, const int32_t *reads, double sign, double span,
                       double *values, double *series, double *sums) {
    for (Int node = 0; node < nodes; node++) {
        double own[TERMS] = {0}, end = 0;
        for (Int link = firsts[node]; link < firsts[node + 1]; link++) {
            const double *source = series + (Int)sources[link] * TERMS;
            if (kinds[node] != CHOICE) EACH_LANE(k) own[k] += weights[link] * source[k];
            else if (link == firsts[node] || sign * source[0] > sign * own[0]) memcpy(own, source, sizeof own);
        }
        if (fabs(own[0]) < 1e-250) memset(own, 0, sizeof own);
        if (kinds[node] == TIMED && (own[0] || values[node])) integrate(own, values[node], span / 2, leaving[node] * span / 2);
        for (int k = TERMS - 1; k >= 0; k--) end += own[k];
        values[node] = end > 1e-250 ? end : 0;
        memcpy(series + node * TERMS, own, sizeof own);
        if (reads[node] >= 0) EACH_LANE(k) sums[(Int)reads[node] * TERMS + k] += own[k];
    }
}
