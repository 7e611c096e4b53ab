/* Where runs take place: a private folder with the exchange file and their traces. */
#ifndef TRACEHOOK_EXPLORE_VENUE_H
#define TRACEHOOK_EXPLORE_VENUE_H

#include <tracehook/exchange.h>

#include "base/error.h"

struct venue {
    char *folder;
    char *traces;
    /* Where a run's traces can wait while the next one is made. */
    char *aside;
    struct th_exchange *exchange;
};

/* venue_close() is due even if this fails. */
bool venue_open(struct venue *venue, struct error *error);
/* Replaces this process with the command, under the scheduler. Returns only on failure. */
void venue_execute(const struct venue *venue, char *const *command, struct error *error);
/* Tells the scheduler which files the next run gets as its TH_STREAMS standard streams. */
void venue_name_streams(const struct venue *venue, const int *streams);
void venue_remove_traces(const struct venue *venue);
/* False if they have to stay. */
bool venue_set_traces_aside(const struct venue *venue);
void venue_remove_aside(const struct venue *venue);
void venue_close(struct venue *venue);

#endif
