/* Simulated annealing over the slots of a problem. solvers/search/annealing.py says what for, and lays out the arrays. */

#include "kernel.h"

#define NOISE 4096 /* Gumbel draws. The least of some energies, each less the temperature times a draw, is a fair sample. */

typedef struct {
    Int first, count;         /* its rows. If they are fewer than LANES, padding follows. */
    Int nodes, levels, links; /* of its layer, and where that starts. */
    Int values;               /* where the losses from the next layer's nodes start */
} Slot;

typedef struct {
    Int rows, resources;
    const Int *layers;
    const double *chances, *uses; /* [level, row] and [resource, row]. */
    double *over, *prices;        /* of each resource: how far its limit is passed, and the fine for a unit of that */
} Design;

/* Give each node's loss under the present design, from the terminals' own, which come last. */
INLINE void pull_losses(Design x, Int slots, const Slot *slot, const Int *picks, double *values) {
    for (Int at = slots - 1; at > 0; at--) {
        const Int *layer = x.layers + slot[at].links;
        const double *below = values + slot[at].values;
        double *own = values + slot[at - 1].values;
        memset(own, 0, slot[at].nodes * sizeof *own);
        for (Int level = 0; level < slot[at].levels; level++, layer += slot[at].nodes) {
            double chance = x.chances[level * x.rows + picks[at]];
            for (Int node = 0; node < slot[at].nodes; node++) own[node] += chance * below[layer[node]];
        }
    }
}

/* Give the loss with each row from `first` on in the slot, and return that with its present one. */
INLINE double losses_of(Design x, const Slot *slot, Int pick, Int first, const double *mass, const double *below,
                        double *restrict losses) {
    double present = 0;
    EACH_LANE(i) losses[i] = 0;
    for (Int level = 0; level < slot->levels; level++) {
        const Int *layer = x.layers + slot->links + level * slot->nodes;
        double given = 0;
#pragma omp simd reduction(+ : given)
        for (Int node = 0; node < slot->nodes; node++) given += mass[node] * below[layer[node]];
        EACH_LANE(i) losses[i] += given * x.chances[level * x.rows + first + i];
        present += given * x.chances[level * x.rows + pick];
    }
    return present;
}

INLINE void push_mass(Design x, const Slot *slot, Int pick, const double *mass, double *restrict next) {
    memset(next, 0, slot[1].nodes * sizeof *next);
    for (Int level = 0; level < slot->levels; level++) {
        const Int *layer = x.layers + slot->links + level * slot->nodes;
        double chance = x.chances[level * x.rows + pick];
        for (Int node = 0; node < slot->nodes; node++) next[layer[node]] += chance * mass[node];
    }
}

/* Add the fines, and return the lane of least energy. */
INLINE int drawn_lane(Design x, Int pick, Int first, double *restrict energies) {
    for (Int r = 0; r < x.resources; r++) {
        const double *uses = x.uses + r * x.rows;
        double without = x.over[r] - uses[pick], price = x.prices[r];
        EACH_LANE(i) energies[i] += price * (without + uses[first + i] > 0 ? without + uses[first + i] : 0);
    }
    int lane = 0;
    for (int i = 1; i < LANES; i++) lane = energies[i] < energies[lane] ? i : lane;
    return lane;
}

/* Take a row, and say whether the design is then within the limits. */
INLINE int taken(Design x, Int *pick, Int row) {
    int fits = 1;
    for (Int r = 0; r < x.resources; r++) {
        x.over[r] += x.uses[r * x.rows + row] - x.uses[r * x.rows + *pick];
        fits &= x.over[r] <= 0;
    }
    *pick = row;
    return fits;
}

/* Sweep over the slots so many times while the temperature falls, and draw each one's row anew from its neighbours.

   A limit may be passed, at a price that rises while it is and falls while it is not. The energy is about the logarithm
   of the loss. Return the least loss that was met within the limits, whose rows are then in `best`. */
EXPORT double anneal(Int slots, const Int *described, Int rows, Int resources, const Int *layers, const double *chances,
                     const double *uses, const double *noise, Int seed, Int sweeps, double temperature, double cooling,
                     double rise, double fall, Int widest, double *values, double *masses, double *over, double *prices,
                     Int *picks, Int *best) {
    Design x = {rows, resources, layers, chances, uses, over, prices};
    const Slot *slot = (const Slot *)described;
    uint64_t random = (uint64_t)seed;
    double record = INFINITY, losses[LANES], energies[LANES];
    for (; sweeps--; temperature *= cooling) {
        double *mass = masses, *next = masses + widest;
        *mass = 1;
        pull_losses(x, slots, slot, picks, values);
        for (Int at = 0; at < slots; at++) {
            if (slot[at].count > 1) {
                Int first = least(picks[at] - LANES / 2, slot[at].first + slot[at].count - LANES);
                first = first < slot[at].first ? slot[at].first : first;
                double loss = losses_of(x, slot + at, picks[at], first, mass, values + slot[at].values, losses);
                random = random * 6364136223846793005u + 1442695040888963407u;
                const double *draws = noise + (random >> 40) % (NOISE - LANES);
                EACH_LANE(i) {
                    double rise_of_log = (losses[i] - loss) * (0.5 / (loss + 1e-300) + 0.5 / (losses[i] + 1e-300));
                    energies[i] = first + i < slot[at].first + slot[at].count ? rise_of_log - temperature * draws[i] : INFINITY;
                }
                Int lane = drawn_lane(x, picks[at], first, energies);
                if (taken(x, picks + at, first + lane) && losses[lane] < record) {
                    record = losses[lane];
                    memcpy(best, picks, slots * sizeof *best);
                }
            }
            if (at + 1 == slots) break;
            push_mass(x, slot + at, picks[at], mass, next);
            double *spare = mass;
            mass = next, next = spare;
        }
        for (Int r = 0; r < resources; r++) prices[r] *= over[r] > 0 ? rise : fall;
    }
    return record;
}
