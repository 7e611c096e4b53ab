#include "kernel/signal_actions.h"

#include "base/sys.h"
#include "kernel/signals.h"

#include <errno.h>

static struct signal_action actions[SIGNAL_COUNT + 1];

static bool is_ours(const struct signal_action *action) {
    return action->handler == (uint64_t)signals_receive;
}

static long kernel_action(int number, const struct signal_action *action,
                          struct signal_action *previous) {
    return SYS(SYS_rt_sigaction, number, action, previous, sizeof action->mask);
}

/* The recorder's handler blocks everything, and resets a one-shot action only when the signal is
 * really delivered, which may be after it was put off. */
static long install(int number, struct signal_action wanted, struct signal_action *previous) {
    struct signal_action installed = wanted;
    if (has_handler(&wanted)) {
        installed.handler = (uint64_t)signals_receive;
        installed.flags = (wanted.flags | SA_SIGINFO) & ~(uint64_t)SA_RESETHAND;
        installed.mask = ALL_SIGNALS;
    }
    const long result = kernel_action(number, &installed, previous);
    if (result == 0 && previous && is_ours(previous)) {
        *previous = actions[number];
    }
    /* The C library may put back what it has read from the kernel outside a window. */
    if ((result == 0 || result == -EFAULT) && !is_ours(&wanted)) {
        wanted.mask &= ~(signal_bit(SIGKILL) | signal_bit(SIGSTOP));
        actions[number] = wanted;
    }
    return result;
}

void signal_actions_adopt_one(int number) {
    struct signal_action action = {0};
    if (kernel_action(number, NULL, &action) == 0 && has_handler(&action) && !is_ours(&action)) {
        install(number, action, NULL);
    }
}

void signal_actions_adopt(void) {
    for (int number = 1; number <= SIGNAL_COUNT; number++) {
        signal_actions_adopt_one(number);
    }
}

struct signal_action signal_actions_peek(int number) {
    return actions[number > 0 && number <= SIGNAL_COUNT ? number : 0];
}

void signal_actions_give_back(void) {
    for (int number = 1; number <= SIGNAL_COUNT; number++) {
        struct signal_action action = {0};
        if (kernel_action(number, NULL, &action) == 0 && is_ours(&action)) {
            kernel_action(number, &actions[number], NULL);
        }
    }
}

long signal_actions_change(const struct syscall_state *call) {
    const int number = (int)call->argument[0];
    const struct signal_action *wanted = as_pointer(call->argument[1]);
    struct signal_action *previous = as_pointer(call->argument[2]);
    if (call->argument[3] != sizeof wanted->mask) {
        return -EINVAL;
    }
    if (wanted && !sys_is_readable(call->argument[1], sizeof *wanted)) {
        return -EFAULT;
    }
    lock_take(&recorder_lock);
    const long result =
        wanted ? install(number, *wanted, previous) : kernel_action(number, NULL, previous);
    if (!wanted && result == 0 && previous && is_ours(previous)) {
        *previous = actions[number];
    }
    lock_drop(&recorder_lock);
    return result;
}

struct signal_action signal_actions_take(int number, bool shared) {
    if (shared) {
        lock_take(&recorder_lock);
    }
    const struct signal_action action = actions[number];
    if (has_handler(&action) && action.flags & SA_RESETHAND) {
        struct signal_action reset = action;
        reset.handler = (uint64_t)SIG_DFL;
        kernel_action(number, &reset, NULL);
        if (shared) {
            actions[number] = reset;
        }
    }
    if (shared) {
        lock_drop(&recorder_lock);
    }
    return action;
}
