/* Seeded random traces. Each grows an event at a time, and keeps the events that the oracle
 * finds to fit the recipe. */
#ifndef TESTS_MODEL_GENERATOR_H
#define TESTS_MODEL_GENERATOR_H

#include "sample.h"

struct recipe {
    bool races;
    /* Mutexes and claims, which go beyond the theorem. */
    bool locks;
    /* From 1 to 8: break this condition, and those that fall with it. 0: break none. */
    int condition;
    /* After the first break, break anything. */
    bool reckless;
};

void generate(unsigned seed, struct recipe recipe, struct sample *trace);

#endif
