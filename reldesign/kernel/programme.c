/* The loops of solvers/programme: age_grid.py and search.py say what their arrays are. */

#include "kernel.h"

/* List the children that fit and whose bound is within the threshold, and return how many they are.

   Each lane is a set of prices. `credit` is [parent, lane], the bound without this stage, and `priced` [column, lane]
   what a column adds to it. `order` is [lane, rank], the columns by that, ascending. A parent goes through the columns in
   the order of its tightest lane, which ends the list soonest. */
EXPORT Int programme_children(Int parents, const double *credit, const double *left, Int columns, const double *uses,
                              Int rows, Int lanes, const double *priced, const Int *order, const double *cheapest,
                              double threshold, Int room, Int *parent, Int *choice, double *bound) {
    Int count = 0;
    for (Int at = 0; at < parents; at++, left += rows, credit += lanes) {
        Int tightest = 0;
        for (Int lane = 1; lane < lanes; lane++)
            if (credit[lane] + cheapest[lane] > credit[tightest] + cheapest[tightest]) tightest = lane;
        for (Int rank = 0; rank < columns; rank++) {
            Int column = order[tightest * columns + rank];
            const double *adds = priced + column * lanes, *use = uses + column * rows;
            double most = credit[tightest] + adds[tightest];
            if (most > threshold) break;
            int fits = 1;
            for (Int row = 0; row < rows; row++) fits &= use[row] <= left[row];
            for (Int block = 0; fits && block < lanes && most <= threshold; block += LANES) {
#pragma omp simd reduction(max : most)
                for (int i = 0; i < LANES; i++) {
                    double each = credit[block + i] + adds[block + i];
                    most = each > most ? each : most;
                }
            }
            if (!fits || most > threshold) continue;
            if (count < room) parent[count] = at, choice[count] = column, bound[count] = most;
            count++;
        }
    }
    return count;
}

/* Go back over one member's action. The tables are [stage, outer, cell, inner], where the cell is that member's.
   `moves` is [stage, action, cell], and `paid` [stage, action]. The first action is to do nothing, and is free. */
EXPORT void programme_step(Int stages, Int outer, Int cells, Int inner, Int actions, const Int *moves,
                           const double *paid, const double *after, double *before) {
    for (Int stage = 0; stage < stages; stage++, moves += actions * cells, paid += actions)
        for (Int at = 0; at < outer; at++, after += cells * inner, before += cells * inner)
            for (Int action = 0; action < actions; action++) {
                const Int *to = moves + action * cells;
                double price = paid[action];
                if (inner == 1) {
                    for (Int cell = 0; cell < cells; cell++)
                        before[cell] = action ? lower(before[cell], price + after[to[cell]]) : after[to[cell]];
                    continue;
                }
                for (Int cell = 0; cell < cells; cell++) {
                    const double *from = after + to[cell] * inner;
                    double *into = before + cell * inner;
#pragma omp simd
                    for (Int i = 0; i < inner; i++) into[i] = action ? lower(into[i], price + from[i]) : from[i];
                }
            }
}
