# An ordinary program: it knows nothing of tracehook.
add_executable(bank bank.c)
target_compile_options(bank PRIVATE -O0 -g)
target_link_libraries(bank PRIVATE tracehook_options pthread)

add_executable(escape escape.c)
target_compile_options(escape PRIVATE -O0 -g)
target_link_libraries(escape PRIVATE tracehook_options tracehook-sync pthread)

add_executable(flaky flaky.c)
target_compile_options(flaky PRIVATE -O0 -g -UNDEBUG)
target_link_libraries(flaky PRIVATE tracehook_options pthread)
