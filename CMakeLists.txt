cmake_minimum_required(VERSION 3.20)
project(tracehook VERSION 0.1.0 DESCRIPTION "A race detector for unmodified binaries" LANGUAGES C ASM)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "Build type" FORCE)
endif()
option(TRACEHOOK_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# What every target of the product and every unit test is compiled with.
add_library(tracehook_options INTERFACE)
target_include_directories(tracehook_options INTERFACE include)
target_compile_definitions(tracehook_options INTERFACE _GNU_SOURCE)
target_compile_options(tracehook_options INTERFACE
  $<$<COMPILE_LANGUAGE:C>:-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes>
  $<$<BOOL:${TRACEHOOK_WERROR}>:-Werror>)

add_subdirectory(preload)
add_subdirectory(preload/sync)
add_subdirectory(analyzer)
add_subdirectory(examples)
add_subdirectory(packaging)

include(CTest)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
