/* Which of the libraries that building.py makes can run here. The plainest is asked. */

#include "kernel.h"

#ifdef __x86_64__
#include <cpuid.h>

INLINE int has_all(unsigned found, unsigned wanted) { return (found & wanted) == wanted; }

/* The registers that the operating system saves. Wide ones are of no use unless it does. */
INLINE unsigned saved_registers(void) {
    unsigned low, high;
    __asm__("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

/* Return 0 for plain vectors, 1 for AVX2 and 2 for AVX-512, but no more than `most`. */
EXPORT Int widest_vectors(Int most) {
#ifdef __x86_64__
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return 0;
    unsigned saved = saved_registers();
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return 0;
    if (!has_all(saved, 0x06) || !has_all(b, bit_AVX2 | bit_BMI | bit_BMI2)) return 0;
    int is_wide = has_all(saved, 0xe6) && has_all(b, bit_AVX512F | bit_AVX512VL | bit_AVX512DQ | bit_AVX512BW);
    return least(most, 1 + is_wide);
#else
    return least(most, 0);
#endif
}
