#include <cstdio>
#include <cstdlib>

#include "hedonica/base/compiler.hpp"

namespace {

/// Built for any x86-64, and run before the rest of the library starts, where no call could yet
/// return a status.
void refuse_old_processor() {
    if (hedonica::this_processor().avx2_and_fma) return;
    static_cast<void>(std::fputs(
        "This libhedonica was built for processors with AVX2 and FMA, which this one lacks. Build "
        "it on this machine, or with -DHEDONICA_SIMD=baseline.\n",
        stderr));
    std::_Exit(127);
}

HEDONICA_RUN_FIRST(refuse_old_processor)

}  // namespace
