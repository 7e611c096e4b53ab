/* Guesses which cold stores hand something over: another thread loads what they stored, and has not
 * synchronised since. A wrong guess only costs time or precision, so nothing here is locked. */
#ifndef TRACEHOOK_TRANSLATE_HAND_OFF_SITES_H
#define TRACEHOOK_TRANSLATE_HAND_OFF_SITES_H

#include "process/thread.h"

/* Logs a TH_LOAD or TH_STORE. `hands_off` belongs to its site, and is set once a store is found
 * out.
 */
void hand_off_sites_log(struct thread *thread, struct th_record record, bool *hands_off);
/* When the sites' memory goes. */
void hand_off_sites_forget(void);

#endif
