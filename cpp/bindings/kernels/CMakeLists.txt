# Neither built nor installed unless it is named, so that only tests and benchmarks wait for it.
file(GLOB kernel_sources CONFIGURE_DEPENDS *.cpp)
add_extension(hedonica_kernels EXCLUDE_FROM_ALL ${kernel_sources})
install(FILES $<TARGET_FILE:hedonica_kernels> DESTINATION . COMPONENT kernels EXCLUDE_FROM_ALL)
