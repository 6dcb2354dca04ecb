# Sets HEDONICA_AVX2 as HEDONICA_SIMD asks.

if(NOT HEDONICA_SIMD MATCHES "^(auto|avx2|baseline)$")
  message(FATAL_ERROR "HEDONICA_SIMD is '${HEDONICA_SIMD}'. Give auto, avx2 or baseline.")
endif()

if(WIN32 AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # It aligns the stack to 16 bytes there, and spills AVX registers as if to 32.
  if(HEDONICA_SIMD STREQUAL "avx2")
    message(FATAL_ERROR "GCC's AVX2 code can crash on Windows. Give HEDONICA_SIMD=baseline.")
  endif()
elseif(HEDONICA_SIMD STREQUAL "avx2")
  set(HEDONICA_AVX2 ON)
elseif(HEDONICA_SIMD STREQUAL "auto" AND NOT CMAKE_CROSSCOMPILING)
  include(CheckCXXSourceRuns)
  set(CMAKE_REQUIRED_INCLUDES ${PROJECT_SOURCE_DIR}/cpp)
  check_cxx_source_runs("#include <hedonica/base/compiler.hpp>
    int main() { return !hedonica::this_processor().avx2_and_fma; }" HEDONICA_HOST_HAS_AVX2)
  unset(CMAKE_REQUIRED_INCLUDES)
  set(HEDONICA_AVX2 ${HEDONICA_HOST_HAS_AVX2})
endif()
