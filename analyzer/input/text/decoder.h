/* Turns a file as people save it into UTF-8: undoes zstd, UTF-16 and UTF-32, told from the
 * content. It never seeks, so a pipe will do. Errors name the cause but not the file. */
#ifndef TRACEHOOK_INPUT_TEXT_DECODER_H
#define TRACEHOOK_INPUT_TEXT_DECODER_H

#include "base/error.h"

struct decoder;

/* Takes over the descriptor, also when it fails and returns NULL. */
struct decoder *decoder_open(int descriptor, struct error *error);
void decoder_close(struct decoder *decoder);

/* `room` holds any one character. Leaves *size 0 only at the end. A byte-order mark comes through,
 * as U+FEFF. */
bool decoder_read(struct decoder *decoder, char *out, size_t room, size_t *size,
                  struct error *error);

#endif
