/* Valgrind's client requests for Helgrind and DRD, as annotations. Their instructions still run and
 * do nothing, so the program gets each request's default result, as it does natively. */
#ifndef TRACEHOOK_TRANSLATE_CLIENT_REQUEST_H
#define TRACEHOOK_TRANSLATE_CLIENT_REQUEST_H

#include "translate/builder.h"

/* Follows the copy of `instruction`. Emits nothing unless that ends a request. */
void client_request_emit(struct builder *builder, const struct instruction *instruction);

/* Logs the request that the instruction at `pc` has made. */
void client_request_log(struct thread *thread, uint64_t pc);

#endif
