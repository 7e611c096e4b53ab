// Race-free: a pool's jobs fill a table under a GRWLock, and count under a bit lock.
#include <glib.h>

static GRWLock table_lock;
static gint bits;
static int finished;

static void run_job(gpointer key, gpointer table) {
    g_rw_lock_writer_lock(&table_lock);
    g_hash_table_add(table, key);
    g_rw_lock_writer_unlock(&table_lock);
    g_bit_lock(&bits, 0);
    finished++;
    g_bit_unlock(&bits, 0);
}

int main(void) {
    static char keys[200];
    GHashTable *table = g_hash_table_new(NULL, NULL);
    GThreadPool *pool = g_thread_pool_new(run_job, table, 3, TRUE, NULL);
    for (int i = 0; i < 200; i++) {
        g_thread_pool_push(pool, &keys[i], NULL);
    }
    g_thread_pool_free(pool, FALSE, TRUE);
    return finished != 200 || g_hash_table_size(table) != 200;
}
