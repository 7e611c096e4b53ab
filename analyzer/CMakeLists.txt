option(TRACEHOOK_SANITIZE "Build the analyzer and its tests with ASan and UBSan" OFF)
option(TRACEHOOK_FUZZ "The same, and link the libFuzzer targets (needs clang)" OFF)

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(ANALYZER_LIBRARIES REQUIRED IMPORTED_TARGET libdw libelf libzstd jansson)
find_library(IBERTY_LIBRARY iberty REQUIRED)
find_library(ZYDIS_LIBRARY Zydis REQUIRED)

add_library(tracehook_analyzer STATIC
  atomics/atomics.c
  atomics/census.c
  atomics/classify.c
  atomics/doubts.c
  atomics/forms.c
  atomics/guarantees.c
  atomics/instruction.c
  atomics/load_use.c
  atomics/overtaking.c
  atomics/standing.c
  atomics/sync_words.c
  atomics/taint.c
  atomics/weaver.c
  base/address_map.c
  base/crew.c
  base/error.c
  base/files.c
  base/memory.c
  base/pair_table.c
  base/pool.c
  base/printable.c
  checks/analysis.c
  checks/atomicity.c
  checks/breaches.c
  checks/deadlock.c
  checks/discipline.c
  checks/enclosure.c
  checks/explain.c
  checks/history.c
  checks/journal.c
  checks/page_tree.c
  checks/lock_cycles.c
  checks/lock_order.c
  checks/lock_pruning.c
  checks/lock_words.c
  checks/misuse.c
  checks/ownership.c
  checks/race.c
  checks/section_check.c
  checks/districts.c
  checks/shadow.c
  checks/trails.c
  checks/trespass.c
  checks/well_formed.c
  cli/analyze.c
  cli/child.c
  cli/dump.c
  cli/explore.c
  cli/job.c
  cli/merge.c
  cli/options.c
  cli/owners.c
  cli/printing.c
  cli/program.c
  cli/progress.c
  cli/record.c
  cli/recording.c
  cli/replay.c
  cli/reporting.c
  cli/run.c
  cli/serialize.c
  cli/sharding.c
  explore/explorer.c
  explore/input.c
  explore/outcomes.c
  explore/priorities.c
  explore/races.c
  explore/replay.c
  explore/review.c
  explore/runner.c
  explore/schedule.c
  explore/search.c
  explore/shrink.c
  explore/story.c
  explore/venue.c
  input/drain.c
  input/paths.c
  input/recorded/cursor.c
  input/recorded/decode.c
  input/recorded/file_names.c
  input/recorded/interpret.c
  input/recorded/log.c
  input/recorded/merge.c
  input/recorded/queue.c
  input/recorded/skew.c
  input/recorded/survey.c
  input/recorded/tail.c
  input/sampled/past.c
  input/sampled/sampled.c
  input/sampled/segments.c
  input/sampled/window.c
  input/source.c
  input/text/actions.c
  input/text/cells.c
  input/text/decoder.c
  input/text/lines.c
  input/text/notation.c
  input/text/std.c
  input/text/text_source.c
  input/text/words.c
  input/trace.c
  model/ancestry.c
  model/barrier.c
  model/benign.c
  model/blocks.c
  model/clock.c
  model/estates.c
  model/held.c
  model/lock_lives.c
  model/nests.c
  model/objects.c
  model/order.c
  model/precedence.c
  model/run.c
  model/section_order.c
  model/sections.c
  model/serial.c
  model/sight.c
  model/waits.c
  notation/dump.c
  notation/dump_memory.c
  notation/locations.c
  notation/serialize.c
  owners/guard_names.c
  owners/json.c
  owners/sharing.c
  owners/survey.c
  owners/table.c
  owners/text.c
  owners/usage.c
  report/baseline.c
  report/describe.c
  report/excerpt.c
  report/exploration.c
  report/html.c
  report/html_assets.S
  report/html_data.c
  report/json.c
  report/json_reader.c
  report/json_values.c
  report/merger.c
  report/report.c
  report/sarif.c
  report/terminal.c
  report/text.c
  report/wording.c
  suppress/reader.c
  suppress/rules.c
  suppress/sanitizer.c
  suppress/valgrind_match.c
  suppress/valgrind_reader.c
  symbols/atomic_evidence.c
  symbols/atomic_words.c
  symbols/binary.c
  symbols/debug_folders.c
  symbols/debug_info.c
  symbols/operands.c
  symbols/statement.c
  symbols/symbols.c
  symbols/tokens.c
  symbols/variables.c
  timeline/chronicle.c
  timeline/draft.c
)
target_include_directories(tracehook_analyzer PUBLIC .)
target_link_libraries(tracehook_analyzer
  PUBLIC tracehook_options PkgConfig::ANALYZER_LIBRARIES ${IBERTY_LIBRARY} ${ZYDIS_LIBRARY}
         Threads::Threads)
# The trace's checksum needs SSE 4.2 in any case.
target_compile_options(tracehook_analyzer PRIVATE -msse4.2 -mpopcnt $<$<NOT:$<CONFIG:Debug>>:-O3>)
file(RELATIVE_PATH shim_from_command ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
target_compile_definitions(tracehook_analyzer PRIVATE TRACEHOOK_SHIM_FOLDER="${shim_from_command}")
target_compile_definitions(tracehook_analyzer PUBLIC TRACEHOOK_VERSION="${PROJECT_VERSION}")

file(GLOB html_assets report/html/*.html report/html/*.css report/html/*.js)
set_source_files_properties(report/html_assets.S PROPERTIES OBJECT_DEPENDS "${html_assets}")

if(TRACEHOOK_FUZZ)
  target_compile_options(tracehook_analyzer PUBLIC -fsanitize=fuzzer-no-link)
endif()
if(TRACEHOOK_SANITIZE OR TRACEHOOK_FUZZ)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  target_compile_options(tracehook_analyzer PUBLIC ${sanitizers})
  target_link_options(tracehook_analyzer PUBLIC ${sanitizers})
endif()

add_executable(tracehook_command cli/main.c)
target_link_libraries(tracehook_command PRIVATE tracehook_analyzer)
set_target_properties(tracehook_command PROPERTIES
  OUTPUT_NAME tracehook RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
