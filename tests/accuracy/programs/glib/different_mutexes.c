// Racy: the two threads lock different GMutexes.
#include <glib.h>

static GMutex mutexes[2];
static int visitors;

static gpointer visit(gpointer mutex) {
    g_usleep(20000);
    g_mutex_lock(mutex);
    visitors++; // RACE
    g_mutex_unlock(mutex);
    return NULL;
}

int main(void) {
    GThread *thread = g_thread_new("visitor", visit, &mutexes[0]);
    visit(&mutexes[1]);
    g_thread_join(thread);
    g_print("%d\n", visitors);
    return 0;
}
