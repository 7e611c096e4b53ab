find_package(PkgConfig REQUIRED)
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

add_library(unit_support STATIC builder.c scenario.c ${PROJECT_SOURCE_DIR}/preload/log/encode.c)
target_include_directories(unit_support PUBLIC . PRIVATE ${PROJECT_SOURCE_DIR}/preload/log)
target_link_libraries(unit_support PUBLIC tracehook_analyzer PkgConfig::CMOCKA)

add_custom_target(unit_tests)
file(GLOB sources CONFIGURE_DEPENDS *_test.c)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  add_executable(unit_${name} ${source})
  target_link_libraries(unit_${name} PRIVATE unit_support)
  add_dependencies(unit_tests unit_${name})
  string(REPLACE _test "" topic ${name})
  add_test(NAME unit/${topic} COMMAND unit_${name})
endforeach()

# These look up their own debug information, whatever the build type.
target_compile_options(unit_report_test PRIVATE -g)
target_compile_options(unit_statement_test PRIVATE -g)

target_compile_definitions(unit_sampled_test PRIVATE FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
target_compile_definitions(unit_schedule_test PRIVATE FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
