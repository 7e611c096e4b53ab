#include "input/recorded/tail.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/files.h"
#include "input/recorded/file_names.h"
#include "input/recorded/log.h"
#include "tracehook/streak.h"

enum { SNAPSHOT_ATTEMPTS = 16 };

void tail_free(struct tail *tail) {
    free(tail->records);
    tail->records = NULL;
    tail->count = 0;
}

size_t tail_skip(const struct tail *tail, size_t index) {
    const struct th_record *record = &tail->records[index];
    const size_t payload = th_has_payload(record->kind) ? record->size : 0;
    return index + 1 + (payload + sizeof *record - 1) / sizeof *record;
}

uint64_t tail_last_stamp(const struct tail *tail) {
    uint64_t stamp = 0;
    for (size_t i = 0; i < tail->count; i = tail_skip(tail, i)) {
        stamp = th_is_stamped(tail->records[i].kind) ? tail->records[i].extra : stamp;
    }
    return stamp;
}

static bool check_header(const struct th_tail *header, struct error *damage) {
    if (header->magic != TH_TAIL_MAGIC) {
        return fail(damage, "is damaged, or not a tracehook tail");
    }
    if (header->version != TH_FORMAT_VERSION) {
        return refuse_version(header->version, damage);
    }
    return header->thread == TH_NO_THREAD ||
           (header->thread < TH_MAX_THREADS && header->used <= TH_MAX_TAIL_SIZE &&
            header->used % sizeof(struct th_record) == 0) ||
           fail(damage, "is damaged (its header exceeds the limits)");
}

/* Streaks grow without a change to the parity. */
static bool is_growth(uint64_t difference) {
    return difference == (difference & UINT16_MAX) * TH_STREAK_STEP;
}

static bool has_right_parity(const struct tail *tail) {
    uint64_t parity = tail->header.parity;
    for (size_t offset = 0; offset < tail->header.used; offset += sizeof parity) {
        uint64_t word = 0;
        memcpy(&word, (const char *)tail->records + offset, sizeof word);
        parity ^= word;
    }
    return is_growth(parity) || is_growth(parity ^ tail->header.in_flight);
}

static enum tail_result copy(int descriptor, struct tail *tail, struct error *damage) {
    static const struct th_tail blank = {0};
    tail->header = blank;
    const bool has_header = read_at(descriptor, &tail->header, sizeof tail->header, 0);
    /* The process may have died while it made the file. If not, some thread misses its tail. */
    if (memcmp(&tail->header, &blank, sizeof blank) == 0) {
        return TAIL_UNUSED;
    }
    if (has_header && !check_header(&tail->header, damage)) {
        return TAIL_DAMAGED;
    }
    if (has_header && tail->header.thread == TH_NO_THREAD) {
        return TAIL_UNUSED;
    }
    tail->count = has_header ? tail->header.used / sizeof *tail->records : 0;
    tail->records = must_resize(tail->records, tail->count, sizeof *tail->records);
    if (!has_header || !read_at(descriptor, tail->records, tail->header.used, sizeof blank)) {
        fail(damage, "is cut short");
        return TAIL_DAMAGED;
    }
    return TAIL_SOUND;
}

/* The records count only if the thread did not start on its next frame while they were copied. */
static enum tail_result copy_live(int descriptor, struct tail *tail, struct error *damage) {
    for (int attempt = 0; attempt < SNAPSHOT_ATTEMPTS; attempt++) {
        const enum tail_result result = copy(descriptor, tail, damage);
        struct th_tail now;
        if (result != TAIL_SOUND ||
            (read_at(descriptor, &now, sizeof now, 0) && now.thread == tail->header.thread &&
             now.sequence == tail->header.sequence && now.used >= tail->header.used)) {
            return result;
        }
    }
    return TAIL_UNUSED;
}

enum tail_result tail_read(int folder, uint32_t file_number, struct tail *tail, bool *is_live,
                           struct error *damage) {
    char name[FILE_NAME_CAPACITY];
    (void)snprintf(name, sizeof name, TAIL_NAME_FORMAT, file_number);
    *tail = (struct tail){.file_number = file_number};
    struct stat status;
    const int descriptor = open_regular_file(folder, name, &status);
    if (descriptor < 0) {
        const int cause = errno;
        fail(damage, "cannot be read: %s", strerror(cause));
        return cause == ENOENT ? TAIL_UNUSED : TAIL_DAMAGED;
    }
    const bool is_held = flock(descriptor, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    *is_live |= is_held;
    enum tail_result result =
        is_held ? copy_live(descriptor, tail, damage) : copy(descriptor, tail, damage);
    close(descriptor);
    if (result == TAIL_SOUND && !is_held && !has_right_parity(tail)) {
        fail(damage, "is damaged (wrong parity)");
        result = TAIL_DAMAGED;
    }
    if (result != TAIL_SOUND) {
        tail_free(tail);
    }
    return result;
}
