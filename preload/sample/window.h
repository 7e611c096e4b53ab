/* The course of a window: threads are gathered, observed, and their records written. There is no
 * thread for this: whichever member is in the recorder takes the next step.
 *
 * Recorder code. These take the sampler's lock themselves, unless they say otherwise. */
#ifndef TRACEHOOK_SAMPLE_WINDOW_H
#define TRACEHOOK_SAMPLE_WINDOW_H

#include <stdbool.h>

struct member;

/* Schedules the first window. Needs the sampler's lock. */
void window_start(void);

/* The member's thread stands between two of the program's instructions. It may open, restart or
 * close a window here. True if it is to run translated; otherwise it is now outside. */
bool window_join(struct member *member);

/* A running member is about to make a system call, or to step out as parked. False if its window
 * is no longer the one that is open: then it has to join again first. */
bool window_pause(struct member *member, bool steps_out);

/* The member goes on outside, so the window ends. What it has so far is kept if `is_sound`. */
void window_leave(struct member *member, bool is_sound);

/* The member's thread ends. It is outside. */
void window_dismiss(struct member *member);

/* Ends the window, waits for its threads to leave, and lets no other open until the release. */
void window_hold(void);
void window_release(void);

/* At exit, or once recording has stopped: finishes the trace, and ends the ticks. */
void window_shut_down(void);

/* These are safe anywhere. The open window is not to be trusted; or is to close soon, because the
 * calling thread, which is inside, has little room left. */
void window_spoil(void);
void window_hurry(void);
bool window_is_spoilt(void);

#endif
