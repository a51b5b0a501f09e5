/* Random numbers, and times drawn from laws. dynamics/draws.py says what the records are. It needs kernel.h. */

enum { FIXED, POWER, TABLE, GIVEN }; /* how a time is drawn. One that is GIVEN has been drawn for each run already. */
#define POINTS 4096                  /* of a table of log times, evenly spaced in the log of the hazard */
#define LEAST_LOG_HAZARD -38.0
#define MOST_LOG_HAZARD 4.0

typedef struct {
    Int kind, table;
    double scale, exponent, shift, worn;
} Law;

typedef struct {
    uint64_t random[4];
    const double *tables, *given;
} Draws;

INLINE uint64_t mixed(uint64_t x) { /* SplitMix64 */
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return x ^ x >> 31;
}

INLINE uint64_t rotated(uint64_t x, int by) { return x << by | x >> (64 - by); }

INLINE double uniform(Draws *draws) { /* xoshiro256++, strictly between 0 and 1 */
    uint64_t *s = draws->random, result = rotated(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0], s[3] ^= s[1], s[1] ^= s[2], s[0] ^= s[3], s[2] ^= shifted, s[3] = rotated(s[3], 45);
    return ((result >> 12) + 0.5) * 0x1p-52;
}

INLINE double drawn(Draws *draws, const Law *law) {
    if (law->kind == FIXED) return law->shift;
    if (law->kind == GIVEN) return draws->given[law->table];
    double hazard = law->worn - log(uniform(draws));
    if (law->kind == POWER) {
        double time = law->scale * (law->exponent == 1 ? hazard : pow(hazard, law->exponent)) + law->shift;
        return time > 0 ? time : 0;
    }
    double place = (log(hazard) - LEAST_LOG_HAZARD) / (MOST_LOG_HAZARD - LEAST_LOG_HAZARD) * (POINTS - 1);
    const double *near = draws->tables + law->table + (Int)place;
    return law->shift + exp(near[0] + (near[1] - near[0]) * (place - (Int)place));
}

/* A run's numbers depend on the seed and on its own number alone. */
INLINE void begin_draws(Draws *draws, const uint64_t *seed, Int run) {
    for (int i = 0; i < 4; i++) draws->random[i] = mixed(seed[i] + (uint64_t)run * 0x9E3779B97F4A7C15u);
}
