#include "machine.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <stddef.h>
#include <sys/mman.h>

/* An XSAVE area. */
struct vectors {
    _Alignas(64) uint8_t control[160];
    uint8_t xmm[256];
    uint8_t reserved[96];
    uint64_t header[8];
    uint8_t extended[2112];
};

enum { VECTOR_COMPONENTS = 0xe6 };

/* Exchanges the processor's state with these around a call of `code`. */
void enter_sequence(struct state *state, struct vectors *vectors, uint64_t code);

void load_image(const char *path) {
    REQUIRE(__builtin_cpu_supports("avx"));
    if (given("file")) {
        CHECK(dlopen(path, RTLD_NOW) != NULL);
    } else {
        size_t fixed = offsetof(struct image, dynamic);
        int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE;
        int file = open(path, O_RDONLY);
        CHECK(mmap(IMAGE, sizeof *IMAGE, PROT_READ | PROT_WRITE, flags, -1, 0) == IMAGE);
        CHECK(read(file, IMAGE, fixed) == (ssize_t)fixed && close(file) == 0);
        CHECK(mprotect(IMAGE, fixed, PROT_READ | PROT_EXEC) == 0);
    }
    CHECK(IMAGE->header.e_type == ET_DYN);
    IMAGE->minus_fs_base = -(uint64_t)__builtin_thread_pointer();
}

static uint64_t hash(uint64_t value, const uint8_t *bytes, size_t size) {
    for (size_t offset = 0; offset < size; offset += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, bytes + offset, sizeof word);
        value = (value ^ word) * 0x9e3779b97f4a7c15U;
        value ^= value >> 29;
    }
    return value;
}

static void fill_vectors(struct vectors *vectors) {
    unsigned enabled;
    __asm__("xgetbv" : "=a"(enabled) : "c"(0) : "rdx");
    memset(vectors, 0, sizeof *vectors);
    __asm__ volatile("fxsave %0" : "+m"(*vectors));
    vectors->header[0] = enabled & VECTOR_COMPONENTS;
    memcpy(vectors->xmm, IMAGE->initial_window, sizeof vectors->xmm);
    memcpy(vectors->extended, IMAGE->initial_window + sizeof vectors->xmm,
           sizeof vectors->extended);
}

struct state run_sequence(size_t number, uint64_t extra_flags) {
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static struct vectors vectors;
    const struct sequence *sequence = &IMAGE->sequences[number];
    struct state state = sequence->initial;
    state.flags |= extra_flags;
    fill_vectors(&vectors);
    memcpy(IMAGE->windows[number], IMAGE->initial_window, WINDOW_SIZE);
    /* After a release, the recorder cannot take the sequence's accesses for repeats of that copy.
     */
    pthread_mutex_lock(&mutex);
    pthread_mutex_unlock(&mutex);

    enter_sequence(&state, &vectors, sequence->start);

    state.flags &= sequence->defined_flags | DIRECTION_FLAG;
    state.vectors_hash =
        hash(hash(0, vectors.xmm, sizeof vectors.xmm), vectors.extended, sizeof vectors.extended);
    state.memory_hash = hash(0, IMAGE->windows[number], WINDOW_SIZE);
    return state;
}
