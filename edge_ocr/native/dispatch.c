#include "ops.h"

typedef struct {
    const char *name;
    const eocr_ops *ops;
} instruction_set;

extern const eocr_ops eocr_ops_portable, eocr_ops_avx2, eocr_ops_vnni;

static instruction_set set_at(int32_t index)
{
    instruction_set sets[3] = {{"portable", &eocr_ops_portable}};
    int32_t count = 1;
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2"))
        sets[count++] = (instruction_set){"avx2", &eocr_ops_avx2};
    if (__builtin_cpu_supports("avx512vnni") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512vl"))
        sets[count++] = (instruction_set){"avx512-vnni", &eocr_ops_vnni};
#endif
    return index >= 0 && index < count ? sets[index] : (instruction_set){NULL, NULL};
}

const eocr_ops *eocr_ops_at(int32_t index) { return set_at(index).ops; }
const char *eocr_ops_name(int32_t index) { return set_at(index).name; }
