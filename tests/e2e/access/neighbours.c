/* Neighbouring bytes are separate places. Neighbouring bit-fields are not. Reads never conflict. */
// CASE bytes|separate-fields|reads: clean
// CASE bit-fields: race says=record
#include "support.h"

static volatile struct {
    char left, right;
    unsigned char low : 4, high : 4;
    unsigned char : 0;
    unsigned char apart : 4;
    int constant;
} record;

static void first(void) {
    record.left = 1;
    record.low = 1; // RACE
    use(record.constant);
}

static void second(void) {
    if (given("bytes")) {
        record.right = 1;
    } else if (given("bit-fields")) {
        record.high = 1; // RACE
    } else if (given("separate-fields")) {
        record.apart = 1;
    } else {
        use(record.constant);
    }
}

int main(void) { run_in_turn(first, second); }
