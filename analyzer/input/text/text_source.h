/* Traces as text: the notation and STD, told apart by the first event. */
#ifndef TRACEHOOK_INPUT_TEXT_TEXT_SOURCE_H
#define TRACEHOOK_INPUT_TEXT_TEXT_SOURCE_H

#include <stdio.h>

#include "input/source.h"

/* The path "-" is standard input. These return NULL on failure. */
struct source *text_source_open(const char *path, struct error *error);
/* Takes over the descriptor. Messages and reports call it `label`. */
struct source *text_source_adopt(int descriptor, const char *label, struct error *error);

/* Makes a text source that has not yet been read write each event to `out`, in the notation. */
void text_source_echo(struct source *source, FILE *out);

/* Writes any text as one word of the notation. Distinct texts give distinct words. */
void write_word(FILE *out, const char *text, size_t length);

#endif
