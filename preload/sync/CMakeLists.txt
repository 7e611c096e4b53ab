add_library(tracehook-sync SHARED cells.c creation.c futex.c monitors.c rebind.c sections.c)
target_link_libraries(tracehook-sync PRIVATE tracehook_options ${CMAKE_DL_LIBS})
target_include_directories(tracehook-sync INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
# Threads may start and end in this library's code long after a dlclose.
target_link_options(tracehook-sync PRIVATE LINKER:-z,nodelete LINKER:-z,now)
set_target_properties(tracehook-sync PROPERTIES
  C_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
