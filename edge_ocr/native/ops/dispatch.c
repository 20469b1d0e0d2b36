#include "ops/ops.h"

#if defined(__linux__) && (defined(__aarch64__) || defined(__arm__))
#include <sys/auxv.h>
#endif

typedef struct {
    const char *name;
    const eocr_ops *ops;
} instruction_set;

enum { ARM_NEON = 1 << 12, AARCH64_DOT_PRODUCT = 1 << 20 }; /* bits of Linux's AT_HWCAP */

extern const eocr_ops eocr_ops_portable, eocr_ops_ssse3, eocr_ops_avx2, eocr_ops_vnni,
    eocr_ops_armv6, eocr_ops_neon, eocr_ops_dot;

static instruction_set set_at(int32_t index)
{
    instruction_set sets[4] = {{"portable", &eocr_ops_portable}};
    int32_t count = 1;
#if defined(__x86_64__)
    __builtin_cpu_init(); /* outside Linux, nothing may have called it */
    if (__builtin_cpu_supports("ssse3"))
        sets[count++] = (instruction_set){"ssse3", &eocr_ops_ssse3};
    if (__builtin_cpu_supports("avx2"))
        sets[count++] = (instruction_set){"avx2", &eocr_ops_avx2};
    if (__builtin_cpu_supports("avx512vnni") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512vl"))
        sets[count++] = (instruction_set){"avx512-vnni", &eocr_ops_vnni};
#elif defined(__aarch64__)
    sets[count++] = (instruction_set){"neon", &eocr_ops_neon};
#ifdef __linux__
    if (getauxval(AT_HWCAP) & AARCH64_DOT_PRODUCT)
        sets[count++] = (instruction_set){"neon-dot", &eocr_ops_dot};
#elif defined(__APPLE__)
    sets[count++] = (instruction_set){"neon-dot", &eocr_ops_dot};
#endif
#elif defined(__arm__) && defined(__linux__)
    sets[count++] = (instruction_set){"armv6", &eocr_ops_armv6};
    if (getauxval(AT_HWCAP) & ARM_NEON)
        sets[count++] = (instruction_set){"neon", &eocr_ops_neon};
#endif
    return index >= 0 && index < count ? sets[index] : (instruction_set){NULL, NULL};
}

const eocr_ops *eocr_ops_at(int32_t index) { return set_at(index).ops; }
const char *eocr_ops_name(int32_t index) { return set_at(index).name; }
