#pragma once

/// Compiler-specific features, for GCC, Clang and MSVC.

#include <cstdint>
#include <cstdlib>
#include <string_view>

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define HEDONICA_X86_64
#endif
#ifdef _MSC_VER
#include <intrin.h>
#endif

// HEDONICA_UNROLL(n) goes before a loop, HEDONICA_TARGET_AVX512 before a function that may use
// AVX-512, and HEDONICA_RUN_FIRST(f) has f called before the library's other initialisers.
#if defined(__GNUC__) || defined(__clang__)
#define HEDONICA_PRAGMA(text) _Pragma(#text)
#define HEDONICA_UNROLL(times) HEDONICA_PRAGMA(GCC unroll times)
#define HEDONICA_TARGET_AVX512 __attribute__((target("avx512f,avx512bw")))
#define HEDONICA_RUN_FIRST(function) \
    __attribute__((constructor(101))) void run_first() { (function)(); }
#else
#define HEDONICA_UNROLL(times)
#define HEDONICA_TARGET_AVX512
#define HEDONICA_RUN_FIRST(function)                                                 \
    __pragma(warning(disable : 4073)) __pragma(init_seg(lib)) const bool ran_first = \
        ((function)(), true);
#endif

namespace hedonica {

/// The upper 64 bits of a b.
inline std::uint64_t high_product(std::uint64_t a, std::uint64_t b) {
#ifdef __SIZEOF_INT128__
    return static_cast<std::uint64_t>(static_cast<__uint128_t>(a) * b >> 64);
#else
    return __umulh(a, b);
#endif
}

struct Processor {
    bool avx2_and_fma = false;
    bool avx512 = false;
};

/// What both the processor and the system support. It is static so that a file built for any
/// processor is never linked to a copy built for AVX2.
[[maybe_unused]] static Processor this_processor() {
#if !defined(HEDONICA_X86_64)
    return {};
#elif defined(_MSC_VER)
    int basic[4], extended[4];
    __cpuid(basic, 0);
    if (basic[0] < 7) return {};
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    const auto has = [](int word, int bit) { return (word >> bit & 1) != 0; };
    const auto saved = has(basic[2], 27) ? _xgetbv(0) : 0;  // the registers that the system keeps
    return {(saved & 0x06) == 0x06 && has(extended[1], 5) && has(basic[2], 12),
            (saved & 0xE6) == 0xE6 && has(extended[1], 16) && has(extended[1], 30)};
#else
    __builtin_cpu_init();
    return {__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"),
            __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw")};
#endif
}

/// Whether HEDONICA_TARGET_AVX512 functions may run. HEDONICA_AVX512=0 in the environment forbids
/// them.
[[maybe_unused]] static bool may_use_avx512() {
    static const bool allowed = [] {
        const char* const setting = std::getenv("HEDONICA_AVX512");
        return this_processor().avx512 && (setting == nullptr || std::string_view(setting) != "0");
    }();
    return allowed;
}

}  // namespace hedonica
