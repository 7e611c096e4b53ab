find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

add_library(model_driver STATIC analyzer_driver.c)
target_include_directories(model_driver PUBLIC .)
target_link_libraries(model_driver PUBLIC tracehook_analyzer)

function(add_model_test name)
  add_executable(model_${name} ${name}_test.c ${ARGN})
  target_link_libraries(model_${name} PRIVATE model_driver PkgConfig::CMOCKA)
  add_test(NAME model/${name} COMMAND model_${name})
endfunction()

add_model_test(oracle definitions.c generator.c oracle.c sample.c)
