# Real programs under the recorder. docs/testing.md explains what their comments may say.

# The sanitizers' runtime cannot be preloaded into a program that was built without it.
if(TRACEHOOK_SANITIZE)
  return()
endif()

enable_language(CXX)
set(CMAKE_CXX_STANDARD 20)
find_package(Python3 3.9 REQUIRED COMPONENTS Interpreter)

set(PLUGINS ${CMAKE_CURRENT_BINARY_DIR}/plugins)

# -O1 inlines, but neither merges lines nor turns calls into jumps, so the marks stay true.
add_compile_options(-O1 -g -U_FORTIFY_SOURCE "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra>")

add_library(e2e_support STATIC support/support.c support/planted.c support/probe.c)
target_include_directories(e2e_support PUBLIC support)
target_compile_definitions(e2e_support PUBLIC PLUGINS="${PLUGINS}")
target_link_libraries(e2e_support PUBLIC tracehook_options pthread)

# Collects the words of the source's lines `// KEY: ...`.
function(read_directive source key result)
  file(STRINGS ${source} lines REGEX "^// ${key}:")
  list(TRANSFORM lines REPLACE "^// ${key}: *" "")
  string(REPLACE " " ";" words "${lines}")
  string(CONFIGURE "${words}" words @ONLY)
  set(${result} ${words} PARENT_SCOPE)
endfunction()

function(add_python_test name)
  add_test(NAME e2e/${name} COMMAND Python3::Interpreter -B ${ARGN}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(e2e/${name} PROPERTIES
    ENVIRONMENT TRACEHOOK_BUILD_DIR=${PROJECT_BINARY_DIR} SKIP_RETURN_CODE 77 TIMEOUT 600)
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.c *.cc)
list(FILTER sources EXCLUDE REGEX "^support/")
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET source STEM stem)
  string(MAKE_C_IDENTIFIER e2e_${folder}_${stem} target)
  if(folder STREQUAL plugins)
    add_library(${target} MODULE ${source})
    target_link_libraries(${target} PRIVATE tracehook_options)
  else()
    add_executable(${target} ${source})
    target_link_libraries(${target} PRIVATE e2e_support)
  endif()
  set_target_properties(${target} PROPERTIES PREFIX "" OUTPUT_NAME ${stem}
    RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${folder}
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${folder})

  read_directive(${source} COMPILE flags)
  target_compile_options(${target} PRIVATE ${flags})
  read_directive(${source} LINK libraries)
  target_link_libraries(${target} PRIVATE ${libraries})

  file(STRINGS ${source} cases REGEX "^(// CASE[ :]| +PROBE\\()")
  if(cases)
    add_python_test(${folder}/${stem} -m harness.check ${source} $<TARGET_FILE:${target}>)
  endif()
endforeach()

file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
foreach(script IN LISTS scripts)
  string(REGEX REPLACE "test_(.*)\\.py$" "\\1" name ${script})
  add_python_test(${name} -m unittest -v ${script})
endforeach()
