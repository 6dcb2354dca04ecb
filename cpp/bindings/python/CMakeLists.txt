find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# An extension module over the core. The other arguments are those of pybind11_add_module.
function(add_extension name)
  pybind11_add_module(${name} NO_EXTRAS ${ARGN})
  target_link_libraries(${name} PRIVATE hedonica_core)
  # Bindings hold no hot loop, and compile much faster this way.
  if(NOT MSVC)
    target_compile_options(${name} PRIVATE $<$<CONFIG:Release>:-O1>)
  endif()
  set_target_properties(${name} PROPERTIES UNITY_BUILD ${HEDONICA_UNITY} UNITY_BUILD_BATCH_SIZE 0)
  # Other compilers refuse a precompiled header that was made with other settings.
  if(HEDONICA_UNITY AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_precompile_headers(${name} REUSE_FROM hedonica_core)
  elseif(NOT HEDONICA_UNITY)
    target_precompile_headers(${name} PRIVATE
      <Eigen/Core> <pybind11/numpy.h> <pybind11/stl.h> <chrono>)
  endif()
endfunction()

file(GLOB binding_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER binding_sources EXCLUDE REGEX "/cpu\\.cpp$")
add_extension(_core ${binding_sources})
# The bindings are compiled last, so as one unit they would leave every other core idle.
list(LENGTH binding_sources count)
math(EXPR half "(${count} + 1) / 2")
set_target_properties(_core PROPERTIES UNITY_BUILD_BATCH_SIZE ${half})

# Built for any CPU, and asked before _core is loaded.
Python_add_library(_cpu MODULE WITH_SOABI cpu.cpp)
target_include_directories(_cpu PRIVATE ${PROJECT_SOURCE_DIR}/cpp)
target_compile_definitions(_cpu PRIVATE HEDONICA_AVX2=$<BOOL:${HEDONICA_AVX2}>)

install(TARGETS _core _cpu DESTINATION hedonica/_base COMPONENT python)

if(HEDONICA_KERNELS)
  add_subdirectory(../kernels kernels)
endif()
