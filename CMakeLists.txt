cmake_minimum_required(VERSION 3.21...4.1)
file(STRINGS python/hedonica/_base/version.py version_line REGEX "__version__")
string(REGEX MATCH "[0-9]+(\\.[0-9]+)+" version "${version_line}")
project(hedonica VERSION ${version} LANGUAGES CXX)

set(HEDONICA_SIMD auto CACHE STRING "auto (avx2 if this machine has it), avx2 or baseline")
option(HEDONICA_UNITY "Compile each folder as one file: fastest from scratch" ON)
set(HEDONICA_APART "" CACHE STRING "A pattern of sources to compile one by one, while editing them")
option(HEDONICA_WERROR "Look for warnings, and treat them as errors" OFF)
option(HEDONICA_C_LIBRARY "Build libhedonica" ON)
option(HEDONICA_PYTHON "Build the Python extension without pip" OFF)
option(HEDONICA_KERNELS "Add the target hedonica_kernels, for tests and benchmarks" OFF)
set(HEDONICA_SANITIZE "" CACHE STRING "address, thread, or with Clang fuzzer")

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

find_package(Eigen3 3.4 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

include(cmake/instructions.cmake)
include(cmake/flags.cmake)

# The readers of cells are built without Eigen.
file(GLOB table_sources CONFIGURE_DEPENDS cpp/hedonica/table/*.cpp)
add_library(hedonica_table OBJECT ${table_sources})
target_include_directories(hedonica_table PRIVATE cpp)
target_compile_options(hedonica_table PRIVATE ${core_flags})
set_target_properties(hedonica_table PROPERTIES UNITY_BUILD ${HEDONICA_UNITY} UNITY_BUILD_BATCH_SIZE 0)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/hedonica/*.cpp)
list(REMOVE_ITEM core_sources ${table_sources})
add_library(hedonica_core STATIC ${core_sources} $<TARGET_OBJECTS:hedonica_table>)
target_include_directories(hedonica_core PUBLIC cpp)
target_link_libraries(hedonica_core PUBLIC Eigen3::Eigen Threads::Threads)
target_compile_definitions(hedonica_core PUBLIC
  EIGEN_MPL2_ONLY EIGEN_DONT_PARALLELIZE HEDONICA_VERSION="${PROJECT_VERSION}")
target_compile_options(hedonica_core PUBLIC ${core_flags})

# The compiler's time goes on the thousands of small functions that Eigen and the standard library
# instantiate, whatever the optimisation. The files of a folder share most of theirs. Larger units
# are slower again, as GCC's look-ups grow with the number of types.
if(HEDONICA_UNITY)
  set_target_properties(hedonica_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS core_sources)
    if(NOT (HEDONICA_APART AND source MATCHES "/cpp/hedonica/.*(${HEDONICA_APART})"))
      string(REGEX REPLACE "^.*/cpp/hedonica/([a-z_]+)/.*$" "\\1" folder "${source}")
      set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${folder}")
    endif()
  endforeach()
endif()
target_precompile_headers(hedonica_core PRIVATE
  <chrono> <map> <memory> <optional> <ranges> <set> <variant>
  <hedonica/base/error.hpp> <hedonica/base/groups.hpp> <hedonica/base/types.hpp>
  <hedonica/base/workers.hpp>)

if(SKBUILD OR HEDONICA_PYTHON)
  add_subdirectory(cpp/bindings/python)
endif()
if(HEDONICA_C_LIBRARY)
  add_subdirectory(cpp/bindings/c)
endif()
if(HEDONICA_SANITIZE STREQUAL "fuzzer")
  add_executable(fuzz_model tests/scoring/fuzz_model.cpp)
  add_executable(fuzz_cells tests/tables/fuzz_cells.cpp)
  add_executable(fuzz_formula tests/formulas/fuzz_formula.cpp)
  foreach(fuzzer fuzz_model fuzz_cells fuzz_formula)
    target_link_libraries(${fuzzer} PRIVATE hedonica_core -fsanitize=fuzzer)
  endforeach()
endif()
