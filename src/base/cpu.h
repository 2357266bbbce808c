/* Which vector instructions the processor and the system support. */
#ifndef MORPH_BASE_CPU_H
#define MORPH_BASE_CPU_H

#if defined(__x86_64__)
#define HAS_X86_KERNELS 1
#else
#define HAS_X86_KERNELS 0
#endif

/* In the order of the option "simd", after its "auto". */
enum simd { SIMD_PORTABLE = 1, SIMD_AVX2, SIMD_AVX512 };

static inline enum simd widest_simd(void) {
#if HAS_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return __builtin_cpu_supports("avx512f") ? SIMD_AVX512 : SIMD_AVX2;
#endif
    return SIMD_PORTABLE;
}

#endif
