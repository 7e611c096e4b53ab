add_library(model_driver STATIC analyzer_driver.c)
target_include_directories(model_driver PUBLIC .)
target_link_libraries(model_driver PUBLIC unit_support)

function(add_model_test name)
  add_executable(model_${name}_test ${name}_test.c ${ARGN})
  target_link_libraries(model_${name}_test PRIVATE model_driver)
  add_test(NAME model/${name} COMMAND model_${name}_test)
endfunction()

# Sanitizers are for the analyzer; they would make the brute force many times slower.
set(oracle_sources definitions.c generator.c oracle.c sample.c)
set_source_files_properties(${oracle_sources} PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)

add_model_test(oracle ${oracle_sources})
add_model_test(dump)
add_model_test(explain)
add_model_test(reader)
