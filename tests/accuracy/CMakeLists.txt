# A part of the labelled programs that docs/accuracy.md describes. scripts/accuracy runs them all.

if(TRACEHOOK_SANITIZE)
  return()
endif()

enable_language(CXX)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)
find_package(PkgConfig REQUIRED)
pkg_check_modules(GLIB REQUIRED IMPORTED_TARGET glib-2.0)

function(add_accuracy_test name)
  add_test(NAME accuracy/${name} COMMAND Python3::Interpreter -B score.py ${ARGN}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(accuracy/${name} PROPERTIES TIMEOUT 600 ENVIRONMENT
    "TRACEHOOK_BUILD_DIR=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/e2e")
endfunction()

add_accuracy_test(c "^c/.*gcc-O2")
add_accuracy_test(cxx "^cxx/(local_static|shared_ptr|latch|plain_member).gcc-O2")
add_accuracy_test(openmp "^openmp/.*gcc-O2")
add_accuracy_test(glib "^glib/.*gcc-O0")

# Never built by default: it gives clang-tidy the programs' options.
file(GLOB programs CONFIGURE_DEPENDS programs/*/*.c programs/*/*.cc)
add_library(accuracy_programs OBJECT EXCLUDE_FROM_ALL ${programs})
target_compile_features(accuracy_programs PRIVATE cxx_std_20)
target_compile_options(accuracy_programs PRIVATE -fopenmp -Wall -Wextra -Wconversion)
target_link_libraries(accuracy_programs PRIVATE PkgConfig::GLIB)
