/* Notices a trace that was copied while its process ran. Its tails come from different moments, so
 * one may lack a release whose acquire another has. Stamps are consecutive, which gives it away. */
#ifndef TRACEHOOK_INPUT_RECORDED_SKEW_H
#define TRACEHOOK_INPUT_RECORDED_SKEW_H

#include "input/recorded/survey.h"

struct skew_watch {
    /* Clear it once a thread is lost, since its stamps are then missing anyway. */
    bool is_on;
    uint64_t last_stamp;
    /* How many threads may have been killed between taking a stamp and writing its record. */
    uint64_t excuses;
};

struct skew_watch skew_start(const struct survey *survey);

/* Takes the events in order. True, once, if an event is missing after `last_stamp`. */
bool skew_shows_at(struct skew_watch *watch, const struct th_record *event);

#endif
