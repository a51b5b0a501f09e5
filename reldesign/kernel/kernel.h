/* What the compiled loops share. They allocate nothing and keep no state, so threads can call them side by side. */

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef int64_t Int;

/* Loops over this many numbers at a time are what compilers turn into vector instructions. */
#define LANES 16
#define EACH_LANE(i) _Pragma("omp simd") for (int i = 0; i < LANES; i++)
#define INLINE static inline __attribute__((always_inline))

#define ODD 0x9E3779B97F4A7C15u /* by which hashes are multiplied */

#if defined(_WIN32)
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

INLINE Int least(Int a, Int b) { return a < b ? a : b; }
INLINE double lower(double a, double b) { return a < b ? a : b; }

/* A cell of a bound table is [block, node, lane], with copies of its first vector in the lanes that are left over.
   A cell of one vector is [node]. */
INLINE Int padded(Int count) { return count == 1 ? 1 : (count + LANES - 1) / LANES * LANES; }

/* A cell of many vectors has them in this many groups. Its outline holds the minima of each, laid out as a cell is,
   and for each group a bit for every block that it reaches into. */
#define GROUPS 64
#define MOST_VECTORS (64 * LANES)
