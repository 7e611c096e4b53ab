# Each file is a libFuzzer target. Without TRACEHOOK_FUZZ they are only compiled.
file(GLOB sources CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  if(TRACEHOOK_FUZZ)
    add_executable(fuzz_${name} ${source})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(fuzz_${name} OBJECT ${source})
  endif()
  target_link_libraries(fuzz_${name} PRIVATE unit_support)
endforeach()

target_link_libraries(fuzz_text_reader PRIVATE model_driver)
