// Race-free: a GMutex and a GCond.
#include <glib.h>

static GMutex mutex;
static GCond changed;
static int jobs_done;

static gpointer work(gpointer unused) {
    for (int i = 0; i < 1000; i++) {
        g_mutex_lock(&mutex);
        jobs_done++;
        g_cond_signal(&changed);
        g_mutex_unlock(&mutex);
    }
    return unused;
}

int main(void) {
    GThread *first = g_thread_new("first", work, NULL);
    GThread *second = g_thread_new("second", work, NULL);
    g_mutex_lock(&mutex);
    while (jobs_done < 2000) {
        g_cond_wait(&changed, &mutex);
    }
    g_mutex_unlock(&mutex);
    g_thread_join(first);
    g_thread_join(second);
    return 0;
}
