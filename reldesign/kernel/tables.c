/* One layer of a bound table from the layer below it. solvers/search/bound_tables.py says what the tables mean. */

#include "kernel.h"

/* With one vector in each cell. `below` is [level, cell, node], and `chances` [choice, level, circumstance]. */
EXPORT void node_minima(Int cells, Int nodes, Int levels, Int copies, Int choices, const Int *shifts,
                        const double *chances, const double *below, double *restrict sums, double *restrict table) {
    Int run = nodes / copies;
    for (Int j = 0; j < choices; j++) {
        const double *chance = chances + j * levels * copies;
        Int size = (cells - shifts[j]) * nodes, step = copies > 1 ? run : 512;
        for (Int start = 0; start < size; start += step) {
            Int count = least(step, size - start), copy = start / run % copies;
            for (Int i = 0; i < count; i++) sums[i] = chance[copy] * below[start + i];
            for (Int level = 1; level < levels; level++)
                for (Int i = 0; i < count; i++)
                    sums[i] += chance[level * copies + copy] * below[level * cells * nodes + start + i];
            double *to = table + shifts[j] * nodes + start;
            for (Int i = 0; i < count; i++) to[i] = sums[i] < to[i] ? sums[i] : to[i];
        }
    }
}

/* Where a vector of a cell has its value at a node. */
INLINE Int at_node(Int vector, Int node, Int nodes) { return (vector / LANES * nodes + node) * LANES + vector % LANES; }

/* The vectors that one cell can afford, in blocks of LANES. */
typedef struct {
    Int nodes;
    float *looks;   /* [block, node, lane]: what the vectors are compared by */
    float *harm;    /* of joining the nearest seed */
    float *matters; /* less for a poor vector, and 0 for padding */
    int32_t *cluster;
} Crowd;

typedef struct {
    Int nodes, nodes_below, levels, copies;
    const Int *children; /* [node, level] */
} Layer;

/* Take a choice at one node, for LANES of the `count` vectors of a cell below. */
INLINE void expected(Layer layer, Int node, const double *chance, const double *cell, Int count, Int first,
                     double *restrict value) {
    Int copy = layer.copies > 1 ? node / (layer.nodes / layer.copies) : 0, width = count == 1 ? 1 : LANES;
    EACH_LANE(i) value[i] = 0;
    for (Int level = 0; level < layer.levels; level++) {
        const double *child = cell + first * layer.nodes_below + layer.children[node * layer.levels + level] * width;
        double p = chance[level * layer.copies + copy];
        if (count == 1)
            value[0] += p * child[0];
        else
            EACH_LANE(i) value[i] += p * child[i];
    }
}

/* Like x near 0, and like its logarithm far from 0. The bits of a float are nearly its logarithm. */
INLINE float damped(float x) {
    float size = fabsf(x) + 1;
    int32_t bits;
    memcpy(&bits, &size, sizeof bits);
    return copysignf((float)(bits - 0x3f800000), x);
}

/* Offer a seed to some blocks. Return the vector among them that is then the worst served, or -1 if none is harmed. */
INLINE Int offer_seed(Crowd crowd, Int seed, int32_t number, Int from, Int to) {
    const float *own = crowd.looks + seed / LANES * crowd.nodes * LANES + seed % LANES;
    float worst[LANES] = {0};
    int32_t where[LANES] = {0};
    for (Int block = from; block < to; block++) {
        const float *looks = crowd.looks + block * crowd.nodes * LANES;
        float even[LANES] = {0}, odd[LANES] = {0};
        Int node = 0;
        for (; node + 1 < crowd.nodes; node += 2) EACH_LANE(i) {
            float a = own[node * LANES] - looks[node * LANES + i];
            float b = own[(node + 1) * LANES] - looks[(node + 1) * LANES + i];
            even[i] += (a + fabsf(a)) * a;
            odd[i] += (b + fabsf(b)) * b;
        }
        if (node < crowd.nodes) EACH_LANE(i) {
            float a = own[node * LANES] - looks[node * LANES + i];
            even[i] += (a + fabsf(a)) * a;
        }
        float *harm = crowd.harm + block * LANES, *matters = crowd.matters + block * LANES;
        int32_t *cluster = crowd.cluster + block * LANES;
        EACH_LANE(i) {
            float pull = even[i] + odd[i], before = harm[i], after = pull < before ? pull : before;
            float need = after * matters[i];
            cluster[i] = pull < before ? number : cluster[i];
            harm[i] = after;
            where[i] = need > worst[i] ? (int32_t)block : where[i];
            worst[i] = need > worst[i] ? need : worst[i];
        }
    }
    int lane = 0;
    for (int i = 1; i < LANES; i++) lane = worst[i] > worst[lane] ? i : lane;
    return worst[lane] > 0 ? (Int)where[lane] * LANES + lane : -1;
}

INLINE void pad(Crowd crowd, Int from, Int to) {
    for (Int i = from; i < to; i++) {
        crowd.matters[i] = crowd.harm[i] = 0;
        for (Int node = 0; node < crowd.nodes; node++) crowd.looks[at_node(i, node, crowd.nodes)] = 0;
    }
}

/* Give each of `size` vectors a cluster, and return how many there are. `grouped` and `places` are room to work in.

   Every vector is compared with the first seeds. A later one divides only its own group, and then the clusters are
   numbered group by group, each of which stops before its `last`. */
INLINE Int choose_clusters(Crowd crowd, Int size, Int seed, Int most, Crowd grouped, int32_t *places, Int *last) {
    Int count = 0, blocks = (size + LANES - 1) / LANES, first_seeds = least(most, GROUPS);
    pad(crowd, size, blocks * LANES);
    while (seed >= 0 && count < first_seeds) seed = offer_seed(crowd, seed, (int32_t)count++, 0, blocks);
    if (seed < 0 || count == most) return count;

    Int starts[GROUPS + 1] = {0}, ends[GROUPS] = {0}, seeds[GROUPS];
    float needs[GROUPS] = {0};
    for (Int i = 0; i < size; i++) ends[crowd.cluster[i]]++;
    for (int g = 0; g < GROUPS; g++) {
        starts[g + 1] = starts[g] + (ends[g] + LANES - 1) / LANES;
        ends[g] = starts[g] * LANES;
    }
    for (Int i = 0; i < size; i++) {
        Int g = crowd.cluster[i], at = places[i] = (int32_t)ends[g]++;
        grouped.harm[at] = crowd.harm[i], grouped.matters[at] = crowd.matters[i], grouped.cluster[at] = (int32_t)g;
        if (crowd.harm[i] * crowd.matters[i] > needs[g]) needs[g] = crowd.harm[i] * crowd.matters[i], seeds[g] = at;
        const float *from = crowd.looks + i / LANES * crowd.nodes * LANES + i % LANES;
        float *to = grouped.looks + at / LANES * crowd.nodes * LANES + at % LANES;
        for (Int node = 0; node < crowd.nodes; node++) to[node * LANES] = from[node * LANES];
    }
    for (int g = 0; g < GROUPS; g++) pad(grouped, ends[g], starts[g + 1] * LANES);
    int32_t group[MOST_VECTORS], place[MOST_VECTORS];
    for (int g = 0; g < GROUPS; g++) group[g] = g, place[g] = 0, last[g] = 1;
    while (count < most) {
        int g = 0;
        for (int other = 1; other < GROUPS; other++) g = needs[other] > needs[g] ? other : g;
        if (needs[g] == 0) break;
        group[count] = g, place[count] = (int32_t)last[g]++;
        seeds[g] = offer_seed(grouped, seeds[g], (int32_t)count++, starts[g], starts[g + 1]);
        needs[g] = seeds[g] < 0 ? 0 : grouped.harm[seeds[g]] * grouped.matters[seeds[g]];
    }
    for (int g = 1; g < GROUPS; g++) last[g] += last[g - 1];
    for (Int i = 0; i < count; i++) place[i] += group[i] ? (int32_t)last[group[i] - 1] : 0;
    for (Int i = 0; i < size; i++) crowd.cluster[i] = place[grouped.cluster[places[i]]];
    return count;
}

INLINE void draw_outline(Int nodes, const double *cell, const Int *last, double *outline, uint64_t *reach) {
    for (Int g = 0, first = 0; g < GROUPS; first = last[g++]) {
        reach[g] = 0;
        for (Int i = first; i < last[g]; i++) reach[g] |= (uint64_t)1 << i / LANES;
        for (Int node = 0; node < nodes; node++) {
            double low = INFINITY;
            for (Int i = first; i < last[g]; i++) low = lower(low, cell[at_node(i, node, nodes)]);
            outline[at_node(g, node, nodes)] = low;
        }
    }
}

/* How many floats `cluster_cells` works in, for so many vectors. */
EXPORT Int cluster_room(Int vectors, Int nodes) { return (vectors + (GROUPS + 2) * LANES) * (2 * nodes + 7); }

/* With up to `most` vectors in each of the cells listed. `scales` weigh the nodes, and `shifts` ascend from 0.

   Each seed is the vector that would do the most harm by joining an earlier one: harm is how far it would pull that
   seed down, and it counts for less among vectors that are poor anyway. However the clusters fall, each vector is
   covered by the minima of its own, so only the last loop bears on whether the bounds hold. */
EXPORT void cluster_cells(Int listed, const Int *cells, Int nodes, Int levels, Int copies, const Int *children,
                          Int choices, const Int *shifts, const double *chances, const double *scales, Int nodes_below,
                          const Int *below_starts, const Int *below_counts, const double *below, Int vectors, float *room,
                          Int most, const Int *starts, Int *counts, double *table, double *outlines, uint64_t *reaches) {
    Layer layer = {nodes, nodes_below, levels, copies, children};
    Int length = (vectors / LANES + GROUPS + 2) * LANES;
    float *second = room + length * (nodes + 3);
    Crowd crowd = {nodes, room + 3 * length, room, room + length, (int32_t *)(room + 2 * length)};
    Crowd grouped = {nodes, second + 3 * length, second, second + length, (int32_t *)(second + 2 * length)};
    double value[LANES];
    for (Int at = 0; at < listed; at++) {
        Int cell = cells[at], size = 0, best = 0;
        for (Int j = 0; j < choices && shifts[j] <= cell; j++) {
            Int source = cell - shifts[j], count = below_counts[source];
            for (Int first = 0; first < count; first += LANES) {
                Int taken = least(LANES, count - first);
                float worth[LANES] = {0}, look[LANES];
                float *looks = crowd.looks + size / LANES * nodes * LANES;
                for (Int node = 0; node < nodes; node++) {
                    expected(layer, node, chances + j * levels * copies, below + below_starts[source], count, first,
                             value);
                    EACH_LANE(i) {
                        double scaled = value[i] * scales[node];
                        float x = (float)(scaled > 1e15 ? 1e15 : scaled < -1e15 ? -1e15 : scaled);
                        worth[i] += x, look[i] = damped(x);
                    }
                    if (count == 1)
                        looks[node * LANES + size % LANES] = look[0];
                    else if (size % LANES == 0)
                        EACH_LANE(i) looks[node * LANES + i] = look[i];
                    else
                        for (Int i = 0, lane = size % LANES; i < taken; i++, lane++)
                            looks[at_node(lane, node, nodes)] = look[i];
                }
                for (Int i = 0; i < taken; i++, size++) {
                    crowd.matters[size] = worth[i], crowd.harm[size] = INFINITY;
                    best = worth[i] < crowd.matters[best] ? size : best;
                }
            }
        }
        float finest = fabsf(crowd.matters[best]) + 1;
        for (Int i = 0; i < size; i++) {
            float own = fabsf(crowd.matters[i]) + 1, ratio = own < finest ? own / finest : finest / own;
            crowd.matters[i] = ratio * ratio;
        }
        int32_t *places = (int32_t *)(second + length * (nodes + 3));
        Int last[GROUPS], found = counts[cell] = choose_clusters(crowd, size, best, most, grouped, places, last);
        Int width = padded(found), apart = found == 1 ? 1 : LANES;
        double *minima = table + starts[cell];
        for (Int i = 0; i < nodes * width; i++) minima[i] = INFINITY;
        for (Int i = 0; i < size; i++) places[i] = (int32_t)at_node(crowd.cluster[i], 0, nodes);
        for (Int j = 0; j < choices && shifts[j] <= cell; places += below_counts[cell - shifts[j++]]) {
            Int source = cell - shifts[j], count = below_counts[source];
            for (Int first = 0; first < count; first += LANES)
                for (Int node = 0; node < nodes; node++) {
                    expected(layer, node, chances + j * levels * copies, below + below_starts[source], count, first,
                             value);
                    for (Int i = 0, taken = least(LANES, count - first); i < taken; i++) {
                        double *own = minima + places[first + i] + node * apart;
                        *own = lower(value[i], *own);
                    }
                }
        }
        for (Int node = 0; node < nodes; node++)
            for (Int i = found; i < width; i++) minima[at_node(i, node, nodes)] = minima[node * LANES];
        if (found > GROUPS) draw_outline(nodes, minima, last, outlines + cell * nodes * GROUPS, reaches + cell * GROUPS);
    }
}
