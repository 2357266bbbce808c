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

/* A build may leave the wider instructions unused. */
#ifndef MAX_SIMD
#define MAX_SIMD SIMD_AVX512
#endif

static inline enum simd widest_simd(void) {
#if HAS_X86_KERNELS
    enum simd limit = MAX_SIMD;
    if (limit >= SIMD_AVX2 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return limit == SIMD_AVX512 && __builtin_cpu_supports("avx512f") ? SIMD_AVX512 : SIMD_AVX2;
#endif
    return SIMD_PORTABLE;
}

/* Compiles an inline function once for each instruction set; WITH_SIMD picks one. The build forbids
 * fused multiply-adds, so all of them give the same bits. */
// clang-format off
#if HAS_X86_KERNELS
#define FOR_EACH_SIMD(name, parameters, arguments)                                                 \
    static void name##_portable parameters { name arguments; }                                     \
    __attribute__((target("avx2"))) static void name##_avx2 parameters { name arguments; }         \
    __attribute__((target("avx512f"))) static void name##_avx512 parameters { name arguments; }
#define WITH_SIMD(simd, name)                                                                      \
    ((simd) == SIMD_AVX512 ? name##_avx512 : (simd) == SIMD_AVX2 ? name##_avx2 : name##_portable)
#else
#define FOR_EACH_SIMD(name, parameters, arguments)                                                 \
    static void name##_portable parameters { name arguments; }
#define WITH_SIMD(simd, name) ((void)(simd), name##_portable)
#endif
// clang-format on

#endif
