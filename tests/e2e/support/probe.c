#include "probe.h"

enum touch { UNTOUCHED, READ, WRITTEN };

struct ends {
    volatile char *first, *last;
};

_Alignas(64) char area[AREA_SIZE];

static char expected[AREA_SIZE];
static void (*probed)(bool performing);

void reads(size_t offset, size_t size) { memset(expected + offset, READ, size); }
void writes(size_t offset, size_t size) { memset(expected + offset, WRITTEN, size); }

static struct ends ends_of(enum touch touch) {
    const char *first = memchr(expected, (int)touch, AREA_SIZE);
    const char *last = memrchr(expected, (int)touch, AREA_SIZE);
    return first == NULL ? (struct ends){NULL, NULL}
                         : (struct ends){&area[first - expected], &area[last - expected]};
}

/* Reading a byte shows that it was logged as written. */
static void touch_ends(void) {
    struct ends read = ends_of(READ);
    struct ends written = ends_of(WRITTEN);
    if (read.first != NULL) {
        *read.first = 0; // RACE reads
        *read.last = 0;  // RACE reads
    }
    if (written.first != NULL) {
        use(*written.first); // RACE writes
        use(*written.last);  // RACE writes
    }
}

static void touch_area(void) {
    volatile char *bytes = area;
    for (size_t offset = 0; offset < AREA_SIZE; offset++) {
        if (expected[offset] == UNTOUCHED) {
            bytes[offset] = 0;
        } else if (expected[offset] == READ) {
            use(bytes[offset]);
        }
    }
    if (given("racy")) {
        touch_ends();
    }
}

static void perform(void) { probed(true); }

void probe(void (*operations)(bool performing)) {
    operations(false);
    probed = operations;
    run_in_turn(perform, touch_area);
}
