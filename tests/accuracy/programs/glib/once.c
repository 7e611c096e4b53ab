// Race-free: g_once_init_enter, and a flag through g_atomic_int_set and g_atomic_int_get.
#include <glib.h>

static int base, derived;
static gint is_derived;

static int get_base(void) {
    static gsize initialised;
    if (g_once_init_enter(&initialised)) {
        base = 20;
        g_once_init_leave(&initialised, 1);
    }
    return base;
}

static gpointer derive(gpointer unused) {
    g_usleep(20000);
    derived = get_base() + 2;
    g_atomic_int_set(&is_derived, 1);
    return unused;
}

int main(void) {
    GThread *thread = g_thread_new("derive", derive, NULL);
    int sum = get_base();
    while (!g_atomic_int_get(&is_derived)) {
        g_usleep(1000);
    }
    sum += derived;
    g_thread_join(thread);
    return sum != 42;
}
