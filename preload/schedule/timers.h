/* alarm(), the real-time interval timer, POSIX timers and timerfd, in virtual time. The kernel's
 * timer stays unarmed until its time has come here, and is then made to expire at once. */
#ifndef TRACEHOOK_SCHEDULE_TIMERS_H
#define TRACEHOOK_SCHEDULE_TIMERS_H

#include "schedule/actor.h"

void timers_restart(void);
/* Before a system call. False if the kernel should get it. */
bool timers_answer(const struct syscall_state *call, long *result);
void timers_follow(const struct syscall_state *call, long result);

/* When the first expires, or NO_DEADLINE. An alarm that would only kill is a watchdog, which is
 * not worth waiting for: it counts only `with_watchdog`. */
uint64_t timers_deadline(bool with_watchdog);
/* Lets the time pass until the first expires. */
void timers_expire(void);

#endif
