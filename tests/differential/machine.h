/* Loads an image of generated sequences and runs them. An image is a shared object for one fixed
 * address below 4 GiB, so that two processes compute the same pointers. */
#ifndef TRACEHOOK_DIFFERENTIAL_MACHINE_H
#define TRACEHOOK_DIFFERENTIAL_MACHINE_H

#include <elf.h>

#include "support.h"

enum {
    IMAGE_ADDRESS = 0x30000000,
    SEQUENCES = 3000,
    CODE_SIZE = 4 << 20,
    CONSTANTS_SIZE = 1 << 20,
    STACK_SIZE = 1 << 17,
    REGISTERS = 16,
    /* Each sequence has a window of data. Locked instructions keep to its first bytes. */
    WINDOW_SIZE = 4096,
    ATOMIC_SIZE = 128,
    /* CF, PF, AF, ZF, SF and OF. */
    STATUS_FLAGS = 0x8d5,
    TRAP_FLAG = 0x100,
    DIRECTION_FLAG = 0x400,
};

/* The registers are in the order of their encoding. enter.S knows this layout. */
struct state {
    uint64_t registers[REGISTERS];
    uint64_t flags;
    uint64_t vectors_hash;
    uint64_t memory_hash;
};

struct sequence {
    uint64_t start, end;
    /* Those that the manuals define at the end. */
    uint64_t defined_flags;
    struct state initial;
};

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): this is a file's layout
struct image {
    Elf64_Ehdr header;
    Elf64_Phdr segments[4];
    Elf64_Sym null_symbol;
    struct sequence sequences[SEQUENCES];
    uint8_t initial_window[WINDOW_SIZE];
    uint8_t constants[CONSTANTS_SIZE];
    uint8_t code[CODE_SIZE];

    /* The rest is writable. */
    _Alignas(PAGE) Elf64_Dyn dynamic[5];
    uint64_t minus_fs_base;
    _Alignas(PAGE) uint8_t stack[STACK_SIZE];
    uint8_t windows[SEQUENCES][WINDOW_SIZE];
};

#define IMAGE ((struct image *)IMAGE_ADDRESS)

/* Loads it with dlopen() if the case has the word "file", and otherwise into anonymous memory. */
void load_image(const char *path);
/* Runs a sequence from its initial state. It may be run again. */
struct state run_sequence(size_t number, uint64_t extra_flags);

#endif
