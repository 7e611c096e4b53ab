add_library(model_driver STATIC analyzer_driver.c)
target_include_directories(model_driver PUBLIC .)
target_link_libraries(model_driver PUBLIC unit_support)

function(add_model_test name)
  add_executable(model_${name}_test ${name}_test.c ${ARGN})
  target_link_libraries(model_${name}_test PRIVATE model_driver)
  add_test(NAME model/${name} COMMAND model_${name}_test)
endfunction()

add_model_test(oracle definitions.c generator.c oracle.c sample.c)
add_model_test(dump)
add_model_test(explain)
add_model_test(reader)
