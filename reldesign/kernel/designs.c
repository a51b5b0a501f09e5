/* One design, or a box of them, on a whole diagram. solvers/flat_layers.py and search/criticality.py say what for. */

#include "kernel.h"

/* Give every node's value from those of the terminals, which come last. `sizes` is [layer, (nodes, levels)], a layer is
   [node, level], and `chances` has each layer's levels in turn. */
EXPORT void pull_values(Int layers, const Int *sizes, Int all_nodes, Int all_links, Int all_levels, const int32_t *links,
                        const double *chances, double *values) {
    double *below = values + all_nodes;
    links += all_links, chances += all_levels;
    for (Int at = layers - 1; at >= 0; at--) {
        Int nodes = sizes[2 * at], levels = sizes[2 * at + 1];
        double *own = below - nodes;
        links -= nodes * levels, chances -= levels;
        for (Int node = 0; levels == 2 && node < nodes; node++)
            own[node] = chances[0] * below[links[2 * node]] + chances[1] * below[links[2 * node + 1]];
        for (Int node = 0; levels != 2 && node < nodes; node++) {
            double sum = 0;
            for (Int level = 0; level < levels; level++) sum += chances[level] * below[links[node * levels + level]];
            own[node] = sum;
        }
        below = own;
    }
}

/* From those values, give the root's with each layer held at each of its levels. `masses` are all 0 but the first. */
EXPORT void held_values(Int layers, const Int *sizes, const int32_t *links, const double *chances, const double *values,
                        double *masses, double *held) {
    for (Int at = 0; at < layers; at++) {
        Int nodes = sizes[2 * at], levels = sizes[2 * at + 1];
        for (Int level = 0; level < levels; level++) {
            double sum = 0;
            for (Int node = 0; node < nodes; node++) {
                Int child = nodes + links[node * levels + level];
                sum += masses[node] * values[child];
                masses[child] += masses[node] * chances[level];
            }
            held[level] = sum;
        }
        links += nodes * levels, chances += levels, held += levels, values += nodes, masses += nodes;
    }
}

#define STAND_INS 2 /* as in criticality.py */

/* The chance that a slot has failed, given success. */
INLINE double failed_anyway(const double *chances, double criticality) {
    double survived = chances[0] * (1 - criticality);
    return survived / (chances[1] + survived);
}

/* The value if `failed` takes one weight where it is the greater, and another where it is not. */
INLINE double mixed_in(double working, double failed, double if_greater, double if_less) {
    return working + (failed - working) * (failed > working ? if_greater : if_less);
}

/* Take the ranges up one layer. `ranges` is [pair, (low, high)], and `slopes` [node, (least, most), wanted slot], with
   `known` slots below. If this one is wanted too, it is added after them. */
EXPORT void raise_ranges(Int pairs, Int nodes, const int32_t *failed, const int32_t *working, const int32_t *split,
                         const double *weak, const double *strong, Int known, Int is_wanted, const double *steepest,
                         const double *ranges, const double *slopes, double *restrict own_ranges,
                         double *restrict own_slopes) {
    Int count = known + is_wanted;
    for (Int pair = 0; pair < pairs; pair++) {
        double low = ranges[2 * split[pair]], high = ranges[2 * split[pair] + 1];
        double seldom = failed_anyway(strong, high), often = failed_anyway(weak, low);
        own_ranges[2 * pair] = mixed_in(ranges[2 * working[pair]], ranges[2 * failed[pair]], seldom, often);
        own_ranges[2 * pair + 1] = mixed_in(ranges[2 * working[pair] + 1], ranges[2 * failed[pair] + 1], often, seldom);
        if (pair >= nodes) continue;
        double *least = own_slopes + 2 * pair * count, *most = least + count;
        const double *up = slopes + 2 * working[pair] * known, *down = slopes + 2 * failed[pair] * known;
        for (Int i = 0; i < known; i++) least[i] = mixed_in(up[i], down[i], seldom, often);
        for (Int i = 0; i < known; i++) most[i] = mixed_in(up[known + i], down[known + i], often, seldom);
        if (is_wanted) { /* Criticality does not depend on the slot's own chances, so each end takes those that suit it. */
            least[known] = low / (weak[1] + weak[0] * (1 - low));
            most[known] = high / (strong[1] + strong[0] * (1 - high));
        }
        for (Int i = 0; pair < STAND_INS && i < count; i++) least[i] = 0, most[i] = steepest[i];
    }
}
