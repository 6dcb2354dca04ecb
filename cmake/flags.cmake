# Sets core_flags, for the core and all that includes it, in each compiler's words.
#
# No compiler may fuse a product and a sum on its own, as GCC and Clang would with FMA and on ARM.
# Then the vector body of a loop and its scalar end round alike.

if(MSVC)
  add_compile_options(/utf-8 /bigobj /permissive- /Zc:__cplusplus)
  add_compile_definitions(_CRT_SECURE_NO_WARNINGS NOMINMAX)
  set(core_flags /fp:precise $<$<CXX_COMPILER_ID:Clang>:/clang:-ffp-contract=off>)
  # Narrowing is left out, as it is by -Wall -Wextra.
  set(warning_flags /W3 /WX /wd4244 /wd4267)
  set(avx2_flags /arch:AVX2)
else()
  set(core_flags -ffp-contract=off -fno-math-errno -fno-trapping-math
    # Its memory stays near 1.5 GB without collecting garbage, which takes a twentieth of the time.
    $<$<CXX_COMPILER_ID:GNU>:--param=ggc-min-heapsize=1500000>)
  set(warning_flags -Wall -Wextra -Werror)
  set(avx2_flags -mavx2 -mfma)
endif()
if(MINGW)
  add_compile_options(-Wa,-mbig-obj)
  add_link_options(-static) # so that the DLL needs none of MinGW's
endif()
if(HEDONICA_WERROR)
  list(APPEND core_flags ${warning_flags})
endif()
if(HEDONICA_AVX2)
  list(APPEND core_flags ${avx2_flags})
endif()

# Under a sanitizer, Eigen's and the standard library's own bounds checks stay on.
if(HEDONICA_SANITIZE AND MSVC)
  if(NOT HEDONICA_SANITIZE STREQUAL "address")
    message(FATAL_ERROR "MSVC has no ${HEDONICA_SANITIZE} sanitizer. Give address, or use Clang.")
  endif()
  add_compile_options(/fsanitize=address /Z7 /UNDEBUG)
  add_link_options(/DEBUG)
elseif(HEDONICA_SANITIZE)
  set(checks_address -fsanitize=address,undefined)
  set(checks_thread -fsanitize=thread)
  set(checks_fuzzer -fsanitize=address,undefined,fuzzer-no-link)
  add_compile_options(${checks_${HEDONICA_SANITIZE}} -fno-sanitize-recover=all -O1 -g1 -UNDEBUG
    -D_GLIBCXX_ASSERTIONS -D_LIBCPP_HARDENING_MODE=_LIBCPP_HARDENING_MODE_EXTENSIVE)
  add_link_options(${checks_${HEDONICA_SANITIZE}})
endif()
