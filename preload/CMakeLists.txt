find_library(ZYDIS_LIBRARY Zydis REQUIRED)
# Linked in with hidden symbols, so that it cannot meet a zstd of the program's.
find_library(ZSTD_ARCHIVE libzstd.a REQUIRED)

file(GLOB shim_sources CONFIGURE_DEPENDS
  base/*.[cS] hooks/*.[cS] kernel/*.c log/*.c native/*.c process/*.c sample/*.[cS] schedule/*.[cS]
  translate/*.[cS])

# Recorder code runs between two of the program's instructions and saves no vector state. Only
# hooks that pass floating-point values on may use it.
set(general_sources ${shim_sources})
list(FILTER general_sources INCLUDE REGEX "\\.c$")
list(FILTER general_sources EXCLUDE REGEX "hooks/(format|scan|string)_ranges\\.c$")
set_source_files_properties(${general_sources} PROPERTIES COMPILE_OPTIONS -mgeneral-regs-only)

add_library(shim SHARED ${shim_sources})
set_target_properties(shim PROPERTIES
  OUTPUT_NAME tracehook
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  C_VISIBILITY_PRESET hidden
  LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
target_include_directories(shim PRIVATE .)
target_compile_options(shim PRIVATE $<$<COMPILE_LANGUAGE:C>:
  -O2 -fno-stack-protector -fcf-protection=none -fno-strict-aliasing -U_FORTIFY_SOURCE
  -fasynchronous-unwind-tables -fno-plt>)
target_link_libraries(shim PRIVATE tracehook_options ${ZYDIS_LIBRARY} ${ZSTD_ARCHIVE})
# initfirst: other libraries' constructors allocate and start threads, and must run translated.
target_link_options(shim PRIVATE
  LINKER:-z,initfirst,-z,now,-z,defs,-z,nodelete,-z,start-stop-visibility=hidden
  LINKER:--exclude-libs,ALL,--gc-sections,-Bsymbolic
  LINKER:--version-script,${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
