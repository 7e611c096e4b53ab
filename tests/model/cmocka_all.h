/* cmocka, after the headers that it takes for granted. */
#ifndef TESTS_MODEL_CMOCKA_ALL_H
#define TESTS_MODEL_CMOCKA_ALL_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

/* The analyzer has a fail() of its own, so this header comes after the analyzer's. */
#include <cmocka.h>

#endif
