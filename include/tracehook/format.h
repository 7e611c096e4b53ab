/* The on-disk format of a trace: all that the recorder and the analyzer share.
 * docs/format.md describes it in prose. Every field is little-endian.
 *
 * A trace is a folder. `thread-N.log` holds thread N's records as a sequence of frames.
 * `tail-K` holds the records that some live thread has not yet turned into a frame; it is a
 * file mapping, so it outlives the process. A process that exits normally leaves no tail.
 * A sampled trace has segments, `windows-K.log`, in place of both. */
#ifndef TRACEHOOK_FORMAT_H
#define TRACEHOOK_FORMAT_H

#include <stdint.h>

#define TH_FORMAT_VERSION 1
#define TH_TRACE_PREFIX "tracehook."
#define TH_LOG_PREFIX "thread-"
#define TH_LOG_SUFFIX ".log"
#define TH_TAIL_PREFIX "tail-"
#define TH_SEGMENT_PREFIX "windows-"

#define TH_LINE_SHIFT 6
#define TH_LINE_SIZE 64

/* Limits. The recorder stays within them, and the analyzer refuses what exceeds them. */
#define TH_MAX_FRAME_CONTENT (8U << 20)
#define TH_MAX_TAIL_SIZE (4U << 20)
#define TH_MAX_THREADS (1U << 24)
#define TH_MAX_CONTEXTS (1U << 17)
#define TH_MAX_STACK_DEPTH (1U << 16)
#define TH_MAX_PAYLOAD 8192U
#define TH_ADDRESS_LIMIT (1ULL << 47)

/* ---- Records ---------------------------------------------------------------------------- */

/* Kinds from TH_FIRST_STAMPED on are events: `extra` is their stamp. Stamps rise strictly within
 * a thread, and merging the logs by stamp gives an order that agrees with the run. A release is
 * stamped before it takes effect and an acquire after. The other records lie, in no particular
 * order, between the two events that surround them.
 *
 * The recorder drops an access that repeats one since the thread's last release, and a read of
 * bytes that the thread wrote since then, or is about to write. */
enum th_kind {
    /* address: a line. value: its touched bytes, bit 0 first. extra: the instruction's address.
     * size: the width of one access. context: the callers. detail: TH_SCALAR, TH_UPDATES or 0. */
    TH_READ = 1,
    TH_WRITE = 2,
    /* address, value: start and length. extra: the name of the library function that made the
     * access, or 0. context: the site and its callers. */
    TH_READ_RANGE = 3,
    TH_WRITE_RANGE = 4,
    /* Defines or redefines context `address` of this thread as the frame `extra` on top of
     * context `address - value`. Context 0 is the empty stack. A frame is an address just past
     * the first byte of its instruction or further in, so `extra - 1` lies inside it. */
    TH_CONTEXT = 5,
    /* Defines name `address` as the payload. One number has one text throughout a trace. */
    TH_NAME = 6,
    /* Accesses like TH_READ and TH_WRITE at even steps from `address`. value: the signed step in
     * its upper half, and their count in each quarter of the lower. See tracehook/streak.h. */
    TH_READ_STREAK = 7,
    TH_WRITE_STREAK = 8,

    TH_FIRST_STAMPED = 16,
    /* Only bounds in time the accesses around it. Flag: TH_ANEW. */
    TH_TICK = 16,
    /* The first record of every thread. address, value: its stack and static TLS, now fresh. */
    TH_START = 17,
    /* The last record of a thread that was seen to end. detail: enum th_end. */
    TH_END = 18,
    /* The thread goes on unobserved. detail: enum th_gap. Nothing follows this or TH_END. */
    TH_GAP = 19,
    /* value: the other thread's number. Threads are numbered from 0, without holes. */
    TH_FORK = 20,
    TH_JOIN = 21,
    TH_DETACH = 22,
    /* Follows thread 0's TH_START. detail: enum th_mode. value: the process ID. Payload: the
     * program's name. address: 1 if the trace starts at a fork, when locks may be held. */
    TH_PROCESS = 23,
    /* address, value: the span of the module's segments. Payload: struct th_module, then the
     * absolute path. detail: enum th_module_role. */
    TH_MODULE_LOAD = 24,
    TH_MODULE_UNLOAD = 25,

    /* address, value: a heap block or mapping, now fresh. A heap block's `size` is the slack
     * after it that the allocator also lets the program use. */
    TH_ALLOC = 32,
    TH_MAP = 33,
    /* A write of the whole block, unless detail has TH_BY_RUNTIME, and its end. For TH_FREE,
     * value is the usable size or 0, and matters only if the block's TH_ALLOC is unknown. */
    TH_FREE = 34,
    TH_UNMAP = 35,

    /* For every kind below, address is the object. detail: enum th_object, with flags. */
    /* The object starts or ends its life. value: a barrier's or semaphore's count. Flags:
     * TH_REFUSED, and TH_SHARED if other processes may use that barrier or semaphore. */
    TH_INIT = 40,
    TH_DESTROY = 41,
    /* Successful attempts only; a recursive mutex logs every level. Flags: TH_SHARED, TH_TRIED,
     * TH_OWNER_DIED. A wait on a condition is TH_UNLOCK and then TH_LOCK, both with the condition
     * as their value, which is otherwise 0; the first has TH_TRIED if the wait has a deadline. */
    TH_LOCK = 42,
    /* With TH_REFUSED the call failed, and orders nothing. */
    TH_UNLOCK = 43,
    /* Each release is ordered before every later acquire of the same object. Objects of type
     * TH_CHANNEL are numbers rather than addresses. For TH_ATOMIC, value is the word's size and
     * context the instruction; a locked one logs a release and then an acquire. Flag: TH_FUTEX.
     * An acquire of a semaphore has as its value how much it took. */
    TH_RELEASE = 44,
    TH_ACQUIRE = 45,
    TH_BARRIER_ARRIVE = 46,
    TH_BARRIER_LEAVE = 47,
    /* An acquire load or a release store is a plain instruction on x86. So the first executions of
     * each TH_SCALAR instruction are logged as events, unfiltered: a store stamped before it and a
     * load after it. value: the size. context: the instruction and its callers. Flag: TH_ANEW. */
    TH_LOAD = 48,
    TH_STORE = 49,

    /* address: the section's name. A close ends the thread's innermost open section. */
    TH_SECTION_OPEN = 56,
    TH_SECTION_CLOSE = 57,
    /* The same for a block that the program claims to be atomic. */
    TH_CLAIM_OPEN = 58,
    TH_CLAIM_CLOSE = 59,

    /* address, value: memory whose earlier accesses no longer count. */
    TH_FRESH = 60,
    /* address, value: memory whose races are harmless, until it is reused. Flag: TH_REVOKED. */
    TH_BENIGN = 61,
    /* value: TH_READ or TH_WRITE. The thread's accesses of that kind do not count, until the same
     * with TH_REVOKED. */
    TH_IGNORE = 62,

    /* The thread may block, with no deadline, until its next event. detail: enum th_object and
     * TH_SHARED; or TH_REFUSED if the wait has ended without another event. For TH_THREAD, value
     * is the other thread's number. */
    TH_WAIT = 64,
    /* A signal or broadcast to a condition that has waiters. It orders nothing. value: 1 if it
       wakes only one. */
    TH_NOTIFY = 65,
    /* A TH_LOCK of a monitor, which also changes the thread's region. Leaving is TH_UNLOCK, and
     * an await is a wait with the monitor as its own condition. */
    TH_ENTER = 66,
    /* address, value: memory that gets an owner. detail: enum th_ownership. */
    TH_OWN = 67,

    /* The last record of a window's head. size: how many frames follow. address, value: when it
     * began and how long it lasted, in nanoseconds of the process's life. */
    TH_WINDOW = 72,
};

enum th_mode { TH_MODE_FULL = 0, TH_MODE_SYNC = 1, TH_MODE_SAMPLE = 2 };

enum th_end {
    TH_END_THREAD_EXIT = 0,
    /* The process exited while the thread was alive. */
    TH_END_PROCESS_EXIT = 1,
};

enum th_gap {
    TH_GAP_NONE = 0,
    TH_GAP_WRITE_FAILED = 1,
    TH_GAP_SIZE_CAP = 2,
    TH_GAP_UNTRANSLATABLE = 3,
    TH_GAP_OUT_OF_MEMORY = 4,
    TH_GAP_UNSUPPORTED = 5,
};

enum th_module_role {
    TH_MODULE_PROGRAM = 0,
    /* The C library, the loader and their like: followed, but their accesses are not logged. */
    TH_MODULE_RUNTIME = 1,
    /* One of tracehook's own libraries. */
    TH_MODULE_OWN = 2,
};

enum th_object {
    TH_MUTEX = 0,
    TH_RWLOCK = 1,
    TH_SPINLOCK = 2,
    TH_CONDITION = 3,
    TH_BARRIER = 4,
    TH_SEMAPHORE = 5,
    TH_ONCE = 6,
    /* The word of a locked instruction. */
    TH_ATOMIC = 7,
    /* A pipe, socket, eventfd, signal or other hand-off through the kernel or the C library. */
    TH_CHANNEL = 8,
    TH_MONITOR = 9,
    /* These two are only waited for. */
    TH_THREAD = 10,
    TH_SECTION = 11,
    TH_OBJECT_MASK = 0x0f,
};

enum th_ownership {
    /* Only names, by its address, the lock of the thread's next TH_OWN_BY_LOCK. */
    TH_OWN_NAMES_LOCK = 0,
    TH_OWN_BY_LOCK = 1,
    TH_OWN_BY_THREAD = 2,
    TH_OWN_READ_ONLY = 3,
    /* What the initialiser of the thread's innermost monitor returned. It has no size. */
    TH_OWN_CONTENTS = 4,
};

enum th_detail_flag {
    TH_SHARED = 0x10,
    /* The attempt could have given up: a try, timed or clock lock. */
    TH_TRIED = 0x20,
    TH_OWNER_DIED = 0x40,
    TH_REFUSED = 0x80,
    /* An await goes back to sleep, having only tested its predicate. */
    TH_UNCHANGED = 0x40,
    TH_BY_RUNTIME = 0x80,
    /* A futex call rather than an instruction: a wake releases, and a wait that ends acquires. */
    TH_FUTEX = 0x10,
    /* The instruction only loads or only stores up to 8 bytes, so it may be an atomic one. */
    TH_SCALAR = 0x10,
    /* It does both without a lock, as a compiler may fuse an atomic load and store. It is logged
     * like a TH_SCALAR store, and a TH_STORE keeps the flag. */
    TH_UPDATES = 0x40,
    TH_REVOKED = 0x80,
    /* The thread's footprint ends just before this event: see th_ends_footprint(). */
    TH_ANEW = 0x20,
};

/* A record as it stands in a tail. Where the kind has a payload, `size` bytes follow, padded
 * with zeros to a whole number of records. */
struct th_record {
    uint8_t kind;
    uint8_t detail;
    uint16_t size;
    uint32_t context;
    uint64_t address;
    uint64_t value;
    uint64_t extra;
};

struct th_module {
    /* Run-time address minus the address in the file. */
    uint64_t bias;
    /* To recognise a file that has no build ID. Both are 0 if unknown. */
    uint64_t file_size;
    uint64_t modified_ns;
    uint8_t build_id_size;
    uint8_t build_id[39];
};

static inline int th_is_stamped(unsigned kind) { return kind >= TH_FIRST_STAMPED; }

static inline int th_is_line_access(unsigned kind) { return kind == TH_READ || kind == TH_WRITE; }

/* Whether the recorder forgets the thread's accesses at this event, and logs them again after it.
 * These are the events by which another thread can learn of them, or that change their meaning. */
static inline int th_ends_footprint(unsigned kind) {
    return kind == TH_FORK || kind == TH_UNLOCK || kind == TH_ENTER || kind == TH_OWN ||
           kind == TH_RELEASE || kind == TH_BARRIER_ARRIVE || kind == TH_MODULE_UNLOAD ||
           (kind >= TH_SECTION_OPEN && kind <= TH_CLAIM_CLOSE);
}

/* Whether the record's value is the number of another thread. */
static inline int th_names_thread(const struct th_record *record) {
    return (record->kind >= TH_FORK && record->kind <= TH_DETACH) ||
           (record->kind == TH_WAIT && record->detail == TH_THREAD);
}

static inline int th_has_payload(unsigned kind) {
    return kind == TH_NAME || kind == TH_PROCESS || kind == TH_MODULE_LOAD;
}

/* ---- Logs ------------------------------------------------------------------------------- */

#define TH_ZSTD_SKIPPABLE_MAGIC 0x184D2A5EU
#define TH_LOG_MAGIC 0x474F4C48U  /* "HLOG" */
#define TH_TAIL_MAGIC 0x4C415448U /* "HTAL" */

/* Precedes every zstd frame of a log, and is itself a skippable zstd frame. The first four
 * fields keep their place in every version. */
struct th_envelope {
    uint32_t skippable_magic;
    uint32_t skippable_size;
    uint32_t magic;
    uint32_t version;
    /* Random, and the same in every file of one trace. */
    uint64_t run;
    uint32_t thread;
    /* Counts this thread's frames from 0. */
    uint32_t sequence;
    uint32_t frame_size;
    uint32_t content_size;
    /* th_checksum() of the zstd frame, and of all earlier fields. */
    uint32_t frame_checksum;
    uint32_t envelope_checksum;
};

/* A frame's content is this header and then its columns. Frames decode independently.
 *
 * Records that agree in kind, detail, size, context and, unless it is a stamp, `extra` have one
 * shape. Each record adds to the columns:
 *
 *   shapes     A varint: the shape's number, from 1. Or 0 to define the next number, followed by
 *              kind and detail as bytes, then size, context and, unless a stamp, extra as varints.
 *   addresses  A zigzag varint: the difference from the shape's previous address, at first 0.
 *              For a line access the unit is lines.
 *   values     For a line access a mask code, otherwise a varint. Then the payload, unpadded.
 *   stamps     For an event, a varint: the difference from the frame's previous stamp, at first 0.
 *
 * A varint is unsigned LEB128. */
enum th_column { TH_SHAPES, TH_ADDRESSES, TH_VALUES, TH_STAMPS, TH_COLUMN_COUNT };

struct th_columns {
    uint32_t size[TH_COLUMN_COUNT];
};

/* A mask code below TH_LINE_SIZE is the offset of one access of the shape's size, cut off at the
 * end of the line. */
enum th_mask_code {
    TH_MASK_FULL = 64,
    /* The previous mask of this shape. */
    TH_MASK_SAME = 65,
    /* Followed by one bit for each group of 8, 4, 2 or 1 bytes. */
    TH_MASK_BY_8 = 66,
    TH_MASK_BY_4 = 67,
    TH_MASK_BY_2 = 68,
    TH_MASK_BY_1 = 69,
};

/* ---- Tails ------------------------------------------------------------------------------ */

#define TH_NO_THREAD UINT32_MAX

/* A tail is this header and then records. The process holds an exclusive flock() on it for as
 * long as it lives.
 *
 * The records are what frame `sequence` of the thread's log will hold. If the log has that frame
 * whole, they are already in it; a partial one is a write that was cut short, and no damage.
 *
 * The exclusive or of all 64-bit words of the first `used` bytes of records is `parity`, or
 * `parity ^ in_flight` if the process died in mid-update, give or take a count that stands twice as
 * a streak's does. While it lives, masks and streaks may still grow. */
struct th_tail {
    uint32_t magic;
    uint32_t version;
    uint64_t run;
    /* TH_NO_THREAD while the tail is spare: then nothing below counts. */
    uint32_t thread;
    uint32_t sequence;
    uint32_t used;
    /* enum th_gap: if set, the thread went on unobserved after these records. */
    uint32_t gap;
    uint64_t parity;
    uint64_t in_flight;
    /* `used + 1` as it was when the thread last set out to take a stamp. If that is still so, the
     * process may have died with a stamp that no record has. */
    uint32_t stamping;
    uint32_t reserved[3];
};

/* ---- Segments --------------------------------------------------------------------------- */

#define TH_SEGMENT_MAGIC 0x47455348U /* "HSEG" */
#define TH_MAX_WINDOW_CONTENT (64U << 20)

/* A segment is this header, which is rewritten after each window, and then whole windows. Segments
 * are numbered without holes, and the oldest may be gone.
 *
 * A window is a head, which is a frame of TH_NO_THREAD, and one frame for each thread that ran. All
 * have the window's number as their sequence. Before TH_WINDOW, the head may have every module and
 * then every TH_BENIGN claim; these hold until the next such head or the end of the segment.
 *
 * A thread's frame opens with a TH_START that only names its stack, and simply ends. TH_JOIN names
 * no thread: it is ordered after every earlier event of the window. */
struct th_segment {
    uint32_t skippable_magic;
    uint32_t skippable_size;
    uint32_t magic;
    uint32_t version;
    uint64_t run;
    uint32_t number;
    /* enum th_gap: if set, sampling has stopped for good. */
    uint32_t gap;
    /* With this header. Whatever follows is still being written. */
    uint64_t size;
    /* Of the whole run so far: its length, and what the recorder has cost it. */
    uint64_t elapsed_ns;
    uint64_t cost_ns;
    /* Of this segment. A window in which just one thread ran counts, but is not stored. */
    uint64_t observed_ns;
    uint64_t windows;
    uint64_t discarded_windows;
    uint32_t process_id;
    char program[64];
    /* th_checksum() of all earlier fields. */
    uint32_t checksum;
};

_Static_assert(sizeof(struct th_segment) == 152, "on-disk size");
_Static_assert(sizeof(struct th_record) == 32, "on-disk size");
_Static_assert(sizeof(struct th_module) == 64, "on-disk size");
_Static_assert(sizeof(struct th_envelope) == 48, "on-disk size");
_Static_assert(sizeof(struct th_columns) == 16, "on-disk size");
_Static_assert(sizeof(struct th_tail) == 64, "on-disk size");

/* CRC-32C. */
__attribute__((target("crc32"))) static inline uint32_t th_checksum(const void *data,
                                                                    uint64_t size) {
    const unsigned char *bytes = data;
    uint64_t crc = UINT32_MAX;
    for (; size >= sizeof(uint64_t); size -= sizeof(uint64_t), bytes += sizeof(uint64_t)) {
        uint64_t word;
        __builtin_memcpy(&word, bytes, sizeof word);
        crc = __builtin_ia32_crc32di(crc, word);
    }
    for (; size > 0; size--, bytes++) {
        crc = __builtin_ia32_crc32qi((uint32_t)crc, *bytes);
    }
    return ~(uint32_t)crc;
}

#endif
