#include <cstdio>
#include <cstdlib>

namespace {

/// Built for any x86-64, and run before the rest of the library starts, where no call could yet
/// return a status.
__attribute__((constructor(101))) void refuse_old_processor() {
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return;
    static_cast<void>(std::fputs(
        "This libhedonica was built for processors with AVX2 and FMA, which this one lacks. Build "
        "it on this machine, or with -DHEDONICA_SIMD=baseline.\n",
        stderr));
    std::_Exit(127);
}

}  // namespace
