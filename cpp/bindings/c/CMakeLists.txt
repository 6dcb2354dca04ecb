include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

add_library(hedonica SHARED batch.cpp boundary.cpp fit.cpp model.cpp score.cpp solvers.cpp)
target_link_libraries(hedonica PRIVATE hedonica_core)
if(NOT MSVC) # which wants the same definitions in both
  target_precompile_headers(hedonica REUSE_FROM hedonica_core)
endif()
target_include_directories(hedonica INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(hedonica PROPERTIES
  VERSION 1.1.0 SOVERSION 1 PUBLIC_HEADER hedonica.h UNITY_BUILD ${HEDONICA_UNITY}
  DEFINE_SYMBOL HEDONICA_EXPORTS)
if(APPLE)
  target_link_options(hedonica PRIVATE "LINKER:-exported_symbol,_hedonica_*")
elseif(NOT WIN32)
  target_link_options(hedonica PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
endif()
if(HEDONICA_AVX2)
  add_library(hedonica_processor OBJECT processor.cpp)
  target_include_directories(hedonica_processor PRIVATE ${PROJECT_SOURCE_DIR}/cpp)
  target_link_libraries(hedonica PRIVATE hedonica_processor)
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/hedonica)
file(RELATIVE_PATH pc_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(hedonica.pc.in hedonica.pc @ONLY)
write_basic_package_version_file(hedonica-config-version.cmake COMPATIBILITY AnyNewerVersion)

install(TARGETS hedonica EXPORT hedonica
  LIBRARY COMPONENT c RUNTIME COMPONENT c ARCHIVE COMPONENT c PUBLIC_HEADER COMPONENT c)
install(EXPORT hedonica NAMESPACE hedonica:: FILE hedonica-config.cmake
  DESTINATION ${package_folder} COMPONENT c)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/hedonica-config-version.cmake
  DESTINATION ${package_folder} COMPONENT c)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/hedonica.pc
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT c)
