// CASE standard: clean
// CASE own: race
#include "support.h"

#include <iostream>

static std::ostream *stream;

static void set_width() {
    stream->width(4); // RACE
}

int main() {
    std::ostream own(nullptr);
    stream = given("own") ? &own : &std::cout;
    run_in_turn(set_width, set_width);
}
