#include "translate/regions.h"

#include "base/sys.h"
#include "base/text.h"
#include "log/private_files.h"
#include "process/modules.h"
#include "process/stop.h"
#include "translate/cache.h"
#include "translate/private_frames.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

enum { MAX_REGIONS = 1 << 16 };

/* Executable only; sorted, disjoint, and merged where neighbours are alike. */
static struct region regions[MAX_REGIONS];
static size_t region_count;

static size_t first_ending_after(uint64_t address) {
    size_t low = 0;
    for (size_t high = region_count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (regions[middle].end <= address) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void append_merged(struct region *pieces, size_t *count, struct region piece) {
    if (piece.start >= piece.end || !(piece.protection & PROT_EXEC)) {
        return;
    }
    if (*count && pieces[*count - 1].end == piece.start &&
        pieces[*count - 1].protection == piece.protection) {
        pieces[*count - 1].end = piece.end;
    } else {
        pieces[(*count)++] = piece;
    }
}

static void replace_range(struct region range) {
    const size_t first = first_ending_after(range.start ? range.start - 1 : 0);
    size_t past = first;
    while (past < region_count && regions[past].start <= range.end) {
        past++;
    }
    struct region pieces[3];
    size_t count = 0;
    if (first < past) {
        append_merged(
            pieces, &count,
            (struct region){regions[first].start, range.start, regions[first].protection});
    }
    append_merged(pieces, &count, range);
    if (first < past) {
        const struct region *last = &regions[past - 1];
        append_merged(pieces, &count, (struct region){range.end, last->end, last->protection});
    }
    if (region_count - (past - first) + count > MAX_REGIONS) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "the program has too many executable mappings", 0);
        return;
    }
    if (count != past - first) {
        memmove(&regions[first + count], &regions[past], (region_count - past) * sizeof *regions);
    }
    memcpy(&regions[first], pieces, count * sizeof *regions);
    region_count = region_count - (past - first) + count;
}

void regions_set(uint64_t start, uint64_t end, int protection) {
    const size_t first = first_ending_after(start);
    const bool held_code = first < region_count && regions[first].start < end;
    if (held_code) {
        const bool in_modules = modules_overlap(start, end);
        cache_drop_range(start, end, in_modules);
        if (in_modules) {
            private_frames_forget();
        }
    }
    if (start < end && (held_code || protection & PROT_EXEC)) {
        replace_range(
            (struct region){start, end, protection & (PROT_READ | PROT_WRITE | PROT_EXEC)});
    }
}

void regions_forget_generated(void) {
    for (size_t i = region_count; i-- > 0;) {
        if (!modules_overlap(regions[i].start, regions[i].end)) {
            regions_set(regions[i].start, regions[i].end, PROT_NONE);
        }
    }
}

/* A line starts "start-end rwxp". */
static void match_mapping(const char *line, uint64_t pc) {
    struct region mapping = {.start = text_parse_number(&line, 16)};
    line++;
    mapping.end = text_parse_number(&line, 16);
    if (pc >= mapping.start && pc < mapping.end && line[3] == 'x') {
        mapping.protection =
            PROT_EXEC | (line[1] == 'r' ? PROT_READ : 0) | (line[2] == 'w' ? PROT_WRITE : 0);
        replace_range(mapping);
    }
}

/* For code that came without a system call of the program's, such as an executable stack. */
static long ask_the_kernel(void *argument) {
    const uint64_t pc = *(const uint64_t *)argument;
    const long file = SYS(SYS_open, "/proc/thread-self/maps", O_RDONLY | O_CLOEXEC);
    if (file < 0) {
        return file;
    }
    char chunk[PAGE_BYTES] = {0};
    char line[48] = {0};
    size_t length = 0;
    long size;
    while ((size = SYS(SYS_read, file, chunk, sizeof chunk)) > 0) {
        for (long i = 0; i < size; i++) {
            if (chunk[i] == '\n') {
                match_mapping(line, pc);
                length = 0;
            } else if (length + 1 < sizeof line) {
                line[length++] = chunk[i];
            }
        }
    }
    SYS(SYS_close, file);
    return size;
}

static bool look_up(uint64_t pc, struct region *region) {
    const size_t index = first_ending_after(pc);
    if (index == region_count || regions[index].start > pc) {
        return false;
    }
    *region = regions[index];
    return true;
}

bool regions_find(uint64_t pc, struct region *region) {
    if (!look_up(pc, region)) {
        if (pc >= PAGE_BYTES && run_with_private_files(ask_the_kernel, &pc, -1) < 0) {
            stop_recording_at(TH_GAP_UNTRANSLATABLE, "cannot tell whether there is code", pc);
        }
        if (!look_up(pc, region)) {
            return false;
        }
    }
    /* An instruction may straddle two mappings. */
    struct region next;
    while (region->end - pc < PAGE_BYTES && look_up(region->end, &next) &&
           next.protection & PROT_READ) {
        region->end = next.end;
        region->protection |= next.protection & PROT_WRITE;
    }
    return true;
}
