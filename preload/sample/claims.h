/* The memory that the program has called benign, whenever it did so. Reuse goes unseen between
 * windows, so a claim stays for good. Safe anywhere. */
#ifndef TRACEHOOK_SAMPLE_CLAIMS_H
#define TRACEHOOK_SAMPLE_CLAIMS_H

#include "log/stream.h"

/* Does nothing in other modes. */
void claims_add(uint64_t start, uint64_t size);

/* Rises whenever the claims grow. */
uint64_t claims_change_count(void);
void claims_log_all(struct stream *stream);

#endif
