#include "owners/sharing.h"

#include <string.h>

#include "model/moment.h"

struct history {
    uint64_t written;
    uint64_t read;
    uint32_t first_thread;
    uint32_t last_reader;
    uint32_t is_shared;
    uint32_t was_guarded;
};

struct cell {
    uint64_t mask;
    struct history history;
};

struct line {
    size_t count;
    size_t capacity;
    struct cell cells[];
};

static void dispose(void *unused, void *line) {
    (void)unused;
    free(line);
}

void sharing_free(struct sharing *sharing) {
    address_map_remove(&sharing->lines, 0, ADDRESS_MAP_END, dispose, NULL);
    address_map_free(&sharing->lines);
}

uint64_t bytes_in_range(uint64_t line, uint64_t start, uint64_t end) {
    const uint64_t base = line * TH_LINE_SIZE;
    const uint64_t from = start > base ? UINT64_MAX << (start - base) : UINT64_MAX;
    return end - base < TH_LINE_SIZE ? from & ~(UINT64_MAX << (end - base)) : from;
}

static struct line **line_at(struct sharing *sharing, uint64_t number) {
    struct line **line = (struct line **)address_map_place(&sharing->lines, number);
    if (*line == NULL) {
        *line = must_allocate(1, sizeof **line + sizeof(struct cell));
        (*line)->capacity = 1;
    }
    return line;
}

/* Moves the bytes of the mask out of the line. Returns how many cells they make. */
static size_t take_bytes(struct line *line, uint64_t mask, struct cell taken[TH_LINE_SIZE]) {
    size_t count = 0;
    for (size_t i = line->count; i-- > 0;) {
        struct cell *cell = &line->cells[i];
        if ((cell->mask & mask) != 0) {
            taken[count++] = (struct cell){cell->mask & mask, cell->history};
            cell->mask &= ~mask;
        }
        if (cell->mask == 0) {
            *cell = line->cells[--line->count];
        }
    }
    return count;
}

static void put_bytes(struct line **place, const struct cell *cell) {
    struct line *line = *place;
    for (size_t i = 0; i < line->count; i++) {
        if (memcmp(&line->cells[i].history, &cell->history, sizeof cell->history) == 0) {
            line->cells[i].mask |= cell->mask;
            return;
        }
    }
    if (line->count == line->capacity) {
        line->capacity *= 2;
        line = *place = must_resize(line, 1, sizeof *line + line->capacity * sizeof *cell);
    }
    line->cells[line->count++] = *cell;
}

void sharing_forget(struct sharing *sharing, uint64_t start, uint64_t length) {
    if (length == 0) {
        return;
    }
    const uint64_t ends[] = {start / TH_LINE_SIZE, (start + length - 1) / TH_LINE_SIZE};
    struct cell taken[TH_LINE_SIZE];
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        take_bytes(*line_at(sharing, ends[i]), bytes_in_range(ends[i], start, start + length),
                   taken);
    }
    if (ends[1] > ends[0] + 1) {
        address_map_remove(&sharing->lines, ends[0] + 1, ends[1] - ends[0] - 1, dispose, NULL);
    }
}

static struct touch touch_cell(struct history *history, const struct toucher *toucher,
                               bool is_write) {
    history->is_shared |= history->first_thread != toucher->thread;
    history->was_guarded |= toucher->is_guarded;
    const struct touch touch = {
        .is_shared = history->is_shared,
        .was_guarded = history->was_guarded,
        .is_read_by_many = !is_write && history->last_reader != NO_THREAD &&
                           history->last_reader != toucher->thread,
        .is_unordered = !clock_knows(toucher->clock, history->written) ||
                        (is_write && !clock_knows(toucher->clock, history->read)),
    };
    if (is_write) {
        history->written = toucher->epoch;
        history->read = EPOCH_ALWAYS;
        history->last_reader = NO_THREAD;
    } else {
        history->read = toucher->epoch;
        history->last_reader = toucher->thread;
    }
    return touch;
}

size_t sharing_access(struct sharing *sharing, const struct toucher *toucher,
                      const struct access *access, struct touch touches[TH_LINE_SIZE]) {
    struct line **line = line_at(sharing, access->line);
    struct cell cells[TH_LINE_SIZE];
    size_t count = take_bytes(*line, access->mask, cells);
    uint64_t fresh = access->mask;
    for (size_t i = 0; i < count; i++) {
        fresh &= ~cells[i].mask;
    }
    if (fresh != 0) {
        cells[count++] =
            (struct cell){fresh, {.first_thread = toucher->thread, .last_reader = NO_THREAD}};
    }
    for (size_t i = 0; i < count; i++) {
        touches[i] = touch_cell(&cells[i].history, toucher, access->is_write);
        touches[i].address = access->line * TH_LINE_SIZE + (unsigned)__builtin_ctzll(cells[i].mask);
        put_bytes(line, &cells[i]);
    }
    return count;
}
