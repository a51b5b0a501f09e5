/* Extending a block of partial designs of a series by one slot. solvers/series/core.py says what they are. */

#include "kernel.h"

/* List the children that fit and whose bound is within the threshold, and return how many they are.

   `prices` is [block, resource, lane], and `rest` [block, lane] the least priced hazard of the slots still to come.
   The first lane has the best prices, at which a choice is `priced`. `order` has the choices by that, ascending. */
EXPORT Int series_children(Int parents, const double *state, const double *left, Int choices, const Int *order,
                           const double *hazard, const double *uses, const double *priced, Int resources, Int blocks,
                           const double *prices, const double *rest, double threshold, Int *parent, Int *choice,
                           double *bound) {
    Int count = 0;
    for (Int row = 0; row < parents; row++, left += resources) {
        double near = state[row] + rest[0];
        for (Int r = 0; r < resources; r++) near -= left[r] * prices[r * LANES];
        for (Int at = 0; at < choices && near + priced[order[at]] <= threshold; at++) {
            const double *use = uses + order[at] * resources;
            double so_far = state[row] + hazard[order[at]], to_come = 0;
            int fits = 1;
            for (Int r = 0; r < resources; r++) fits &= use[r] <= left[r];
            for (Int block = 0; fits && block < blocks && so_far + to_come <= threshold; block++) {
                double each[LANES];
                EACH_LANE(i) each[i] = rest[block * LANES + i];
                for (Int r = 0; r < resources; r++)
                    EACH_LANE(i) each[i] -= (left[r] - use[r]) * prices[(block * resources + r) * LANES + i];
#pragma omp simd reduction(max : to_come)
                for (int i = 0; i < LANES; i++) to_come = each[i] > to_come ? each[i] : to_come;
            }
            parent[count] = row, choice[count] = order[at], bound[count] = so_far + to_come;
            count += fits && so_far + to_come <= threshold;
        }
    }
    return count;
}
