# Random machine code, run natively and under the recorder.
if(TRACEHOOK_SANITIZE)
  return()
endif()

add_library(differential_machine STATIC enter.S machine.c)
target_link_libraries(differential_machine PUBLIC e2e_support)

add_executable(differential_runner runner.c)
target_link_libraries(differential_runner PRIVATE differential_machine)

add_executable(differential
  assembler.c control.c image.c integer.c logged.c main.c operands.c oracle.c vector.c)
target_link_libraries(differential PRIVATE differential_machine tracehook_analyzer Zydis)
target_compile_definitions(differential PRIVATE
  RUNNER="$<TARGET_FILE:differential_runner>" SHIM="${PROJECT_BINARY_DIR}/libtracehook.so")

set(seed 0)
foreach(place anonymous file)
  foreach(weather quiet storm)
    math(EXPR seed "${seed} + 1")
    add_test(NAME differential/${place}/${weather} COMMAND differential ${seed} ${place} ${weather})
    set_tests_properties(differential/${place}/${weather} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 300)
  endforeach()
endforeach()
