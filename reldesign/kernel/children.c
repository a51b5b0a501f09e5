/* Extending a block of partial designs by one slot. solvers/search/space.py says what they are.

   A child is a parent and a choice. Its mass is never stored, but made when needed from the parent's `moved` mass,
   which is [parent, level, node]: where that mass would go with the slot at each level. */

#include "kernel.h"

#define TOGETHER 4 /* children bounded at once, so that each number of a table is loaded once for them all */

INLINE void mass_of(Int nodes, Int levels, Int copies, const double *moved, const double *chance,
                    double *restrict mass) {
    if (levels == 2 && copies == 1) {
        double failed = chance[0], working = chance[1];
        for (Int i = 0; i < nodes; i++) mass[i] = failed * moved[i] + working * moved[nodes + i];
        return;
    }
    for (Int copy = 0, run = nodes / copies; copy < copies; copy++) {
        Int start = copy * run;
        for (Int i = start; i < start + run; i++) mass[i] = chance[copy] * moved[i];
        for (Int level = 1; level < levels; level++)
            for (Int i = start; i < start + run; i++)
                mass[i] += chance[level * copies + copy] * moved[level * nodes + i];
    }
}

/* Take children on through the next layer, which is [node, level]. */
EXPORT void move_masses(Int count, const Int *parent, const Int *choice, Int nodes, Int levels, Int copies,
                        const double *moved, const double *chances, Int next_nodes, Int next_levels, const Int *layer,
                        double *restrict mass, double *restrict next) {
    for (Int row = 0; row < count; row++, next += next_levels * next_nodes) {
        mass_of(nodes, levels, copies, moved + parent[row] * levels * nodes, chances + choice[row] * levels * copies,
                mass);
        memset(next, 0, (size_t)(next_levels * next_nodes) * sizeof *next);
        for (Int node = 0; node < nodes; node++)
            for (Int level = 0; level < next_levels; level++)
                next[level * next_nodes + layer[node * next_levels + level]] += mass[node];
    }
}

/* List the children that follow these guards and fit in what their parents have `left`. Return how many they are.

   The choices that follow guard g are `followers` from starts[g] up to starts[g + 1]. */
EXPORT Int affordable_children(Int guards, const Int *guarded, const Int *guard, const Int *starts,
                               const Int *followers, Int resources, const double *left, const double *uses,
                               Int *parent, Int *choice) {
    Int count = 0;
    for (Int i = 0; i < guards; i++)
        for (Int at = starts[guard[i]], row = guarded[i]; at < starts[guard[i] + 1]; at++) {
            int fits = 1;
            for (Int r = 0; r < resources; r++) fits &= uses[followers[at] * resources + r] <= left[row * resources + r];
            parent[count] = row, choice[count] = followers[at];
            count += fits;
        }
    return count;
}

/* Mass · vector, for `some` masses and each vector of a block. Of the nodes' `parts`, only the worst counts. */
INLINE void products(int some, Int nodes, Int parts, const double *block, const double *masses,
                     double (*restrict worst)[LANES]) {
    for (Int part = 0, run = parts > 1 ? nodes / parts : nodes; part < parts; part++) {
        double sum[TOGETHER][LANES] = {{0}};
        for (Int node = part * run; node < (part + 1) * run; node++)
            for (int c = 0; c < some; c++) EACH_LANE(i) sum[c][i] += masses[c * nodes + node] * block[node * LANES + i];
        for (int c = 0; c < some; c++)
            EACH_LANE(i) worst[c][i] = part && worst[c][i] > sum[c][i] ? worst[c][i] : sum[c][i];
    }
}

INLINE double least_lane(const double *values) {
    double low = INFINITY;
#pragma omp simd reduction(min : low)
    for (int i = 0; i < LANES; i++) low = values[i] < low ? values[i] : low;
    return low;
}

/* The least mass · vector over a cell of several vectors. */
INLINE void least_products(Int nodes, Int parts, Int width, const double *cell, const double *masses, double *found) {
    double low[TOGETHER][LANES], each[TOGETHER][LANES];
    for (int c = 0; c < TOGETHER; c++) EACH_LANE(i) low[c][i] = INFINITY;
    for (Int first = 0; first < width; first += LANES) {
        products(TOGETHER, nodes, parts, cell + first * nodes, masses, each);
        for (int c = 0; c < TOGETHER; c++) EACH_LANE(i) low[c][i] = lower(each[c][i], low[c][i]);
    }
    for (int c = 0; c < TOGETHER; c++) found[c] = least_lane(low[c]);
}

/* The same where it is within the threshold, from only those blocks that the cell's outline leaves in doubt. */
INLINE void outlined_products(Int some, Int nodes, Int parts, const double *outline, const uint64_t *reach,
                              const double *cell, const double *masses, double threshold, double *found) {
    uint64_t doubtful[TOGETHER] = {0};
    double each[TOGETHER][LANES];
    for (Int first = 0; first < GROUPS; first += LANES) {
        products(TOGETHER, nodes, parts, outline + first * nodes, masses, each);
        for (int c = 0; c < TOGETHER; c++) {
            uint64_t blocks = 0;
#pragma omp simd reduction(| : blocks)
            for (int i = 0; i < LANES; i++) blocks |= each[c][i] <= threshold ? reach[first + i] : 0;
            doubtful[c] |= blocks;
        }
    }
    for (Int c = 0; c < some; c++) {
        double low[LANES];
        EACH_LANE(i) low[i] = INFINITY;
        for (uint64_t rest = doubtful[c]; rest; rest &= rest - 1) {
            products(1, nodes, parts, cell + __builtin_ctzll(rest) * LANES * nodes, masses + c * nodes, each);
            EACH_LANE(i) low[i] = lower(each[0][i], low[i]);
        }
        found[c] = least_lane(low);
    }
}

INLINE double product(Int nodes, Int parts, const double *vector, const double *mass) {
    double worst = -INFINITY;
    for (Int part = 0, run = parts > 1 ? nodes / parts : nodes; part < parts; part++) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (Int node = part * run; node < (part + 1) * run; node++) sum += mass[node] * vector[node];
        worst = sum > worst ? sum : worst;
    }
    return worst;
}

/* Raise the children's bounds by one table, keep those within the threshold, and return how many they are.

   A parent has `room` cells of the budget, and a choice `takes` some. `masses` has space for TOGETHER, `order` for
   every child, and `ends` for one more than the cells. */
EXPORT Int prune_children(Int count, Int *parent, Int *choice, double *bound, double threshold, Int nodes, Int levels,
                          Int copies, Int parts, const double *moved, const double *chances, const double *room,
                          const double *takes, Int cells, const Int *starts, const Int *counts, const double *table,
                          const double *outlines, const uint64_t *reaches, double *masses, Int *order, Int *ends) {
    /* In the order of their cells, so that each is read from memory once. */
    memset(ends, 0, (size_t)(cells + 1) * sizeof *ends);
    for (int placing = 0; placing < 2; placing++) {
        for (Int i = 0; i < count; i++) {
            double spare = room[parent[i]] - takes[choice[i]];
            Int cell = spare < (double)cells ? (Int)spare : cells - 1;
            if (spare < 0)
                bound[i] = INFINITY;
            else if (placing)
                order[ends[cell]++] = i;
            else
                ends[cell + 1]++;
        }
        for (Int cell = 0; !placing && cell < cells; cell++) ends[cell + 1] += ends[cell];
    }
    for (Int cell = 0, at = 0; cell < cells; at = ends[cell++])
        for (; at < ends[cell]; at += TOGETHER) {
            Int some = least(TOGETHER, ends[cell] - at);
            double found[TOGETHER];
            for (Int c = 0; c < some; c++) {
                Int i = order[at + c];
                mass_of(nodes, levels, copies, moved + parent[i] * levels * nodes,
                        chances + choice[i] * levels * copies, masses + c * nodes);
            }
            if (counts[cell] > GROUPS)
                outlined_products(some, nodes, parts, outlines + cell * nodes * GROUPS, reaches + cell * GROUPS,
                                  table + starts[cell], masses, threshold, found);
            else if (counts[cell] > 1)
                least_products(nodes, parts, padded(counts[cell]), table + starts[cell], masses, found);
            for (Int c = 0; c < some; c++) {
                if (counts[cell] == 1) found[c] = product(nodes, parts, table + starts[cell], masses + c * nodes);
                if (found[c] > bound[order[at + c]]) bound[order[at + c]] = found[c];
            }
        }
    Int kept = 0;
    for (Int i = 0; i < count; i++) {
        parent[kept] = parent[i], choice[kept] = choice[i], bound[kept] = bound[i];
        kept += bound[i] <= threshold;
    }
    return kept;
}
