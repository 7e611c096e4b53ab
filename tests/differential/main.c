/* Usage: differential SEED anonymous|file quiet|storm
 *
 * Generates an image, runs it natively and recorded, and shows the first sequences that differ. The
 * files of a failed run stay in a folder below the working one. */
#include <ftw.h>
#include <inttypes.h>

#include "footprint.h"
#include "generator.h"

enum { FAILURES_SHOWN = 3 };

static struct footprint expected;
static struct footprint logged_earlier;
static struct footprint logged_last;

static bool same_word(const char *name, uint64_t native, uint64_t recorded) {
    if (native != recorded) {
        printf("  %s: native %#" PRIx64 ", recorded %#" PRIx64 "\n", name, native, recorded);
    }
    return native == recorded;
}

static bool same_state(const struct state *native, const struct state *recorded) {
    bool same = same_word("flags", native->flags, recorded->flags);
    for (unsigned i = 0; i < REGISTERS; i++) {
        const char *name = ZydisRegisterGetString(REG(RAX) + i);
        same &= same_word(name, native->registers[i], recorded->registers[i]);
    }
    same &= same_word("hash of vectors", native->vectors_hash, recorded->vectors_hash);
    return same_word("hash of memory", native->memory_hash, recorded->memory_hash) && same;
}

static const char *fault_in(unsigned wanted, unsigned found) {
    unsigned different = wanted ^ found;
    return different & WAS_WRITTEN  ? wanted & WAS_WRITTEN ? "a lost write" : "an invented write"
           : different & WAS_LOCKED ? wanted & WAS_LOCKED ? "a lost atomic" : "an invented atomic"
           : different & found & WAS_READ                     ? "an invented read"
           : (different & WAS_READ) && !(found & WAS_WRITTEN) ? "a lost read"
                                                              : NULL;
}

static bool same_footprint(size_t number, const struct footprint *logged) {
    for (size_t i = number * WINDOW_SIZE; i < (number + 1) * WINDOW_SIZE; i++) {
        const char *fault = fault_in(expected.marks[i], logged->marks[i]);
        if (fault != NULL) {
            printf("  %s at %#zx\n", fault, ADDRESS_OF(windows) + i);
            return false;
        }
    }
    return true;
}

static void show_sequence(size_t number) {
    const struct sequence *sequence = &IMAGE->sequences[number];
    printf("in sequence %zu, which starts with", number);
    for (unsigned i = 0; i < REGISTERS; i++) {
        printf(" %s=%#" PRIx64, ZydisRegisterGetString(REG(RAX) + i),
               sequence->initial.registers[i]);
    }
    puts("");
    ZydisDisassembledInstruction line;
    for (uint64_t address = sequence->start; address < sequence->end; address += line.info.length) {
        CHECK(ZYAN_SUCCESS(ZydisDisassembleIntel(ZYDIS_MACHINE_MODE_LONG_64, address,
                                                 (void *)address, sequence->end - address, &line)));
        printf("    %" PRIx64 "  %s\n", address, line.text);
    }
}

/* Gives the number of sequences that ran to their end. */
static size_t run_recorded(struct state states[SEQUENCES]) {
    int ends[2];
    CHECK(pipe(ends) == 0);
    pid_t child = fork();
    if (child == 0) {
        dup2(ends[1], STDOUT_FILENO);
        execle(RUNNER, RUNNER, "./image.so", given("file") ? "file" : "anonymous",
               given("storm") ? "storm" : "quiet", NULL, (char *[]){"LD_PRELOAD=" SHIM, NULL});
        _exit(EXIT_FAILURE);
    }
    close(ends[1]);
    FILE *output = fdopen(ends[0], "r");
    size_t count = fread(states, sizeof *states, SEQUENCES, output);
    int status = wait_for(child);
    fclose(output);
    if (count < SEQUENCES) {
        printf("  the recorded run ended with status %d\n", status);
    }
    CHECK(status == 0 || count < SEQUENCES);
    return count;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

int main(int count, char **arguments) {
    static struct state native[SEQUENCES];
    static struct state recorded[SEQUENCES];
    char folder[] = "differential-XXXXXX";
    CHECK(count == 4 && mkdtemp(folder) != NULL && chdir(folder) == 0);
    write_image(strtoull(arguments[1], NULL, 0), "image.so");
    load_image("./image.so");
    for (size_t number = 0; number < SEQUENCES; number++) {
        native[number] = run_with_oracle(number, &expected);
    }

    size_t finished = run_recorded(recorded);
    if (finished < SEQUENCES) {
        show_sequence(finished);
        return EXIT_FAILURE;
    }
    read_logged_footprints(".", &logged_earlier, &logged_last);
    size_t failures = 0;
    for (size_t number = 0; number < SEQUENCES && failures < FAILURES_SHOWN; number++) {
        if (!same_state(&native[number], &recorded[number]) ||
            !same_footprint(number, &logged_earlier) || !same_footprint(number, &logged_last)) {
            show_sequence(number);
            failures++;
        }
    }
    if (failures > 0) {
        return EXIT_FAILURE;
    }
    CHECK(chdir("..") == 0 && nftw(folder, remove_entry, 4, FTW_DEPTH | FTW_PHYS) == 0);
    printf("%d sequences agree\n", SEQUENCES);
}
