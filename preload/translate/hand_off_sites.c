#include "translate/hand_off_sites.h"

enum { REMEMBERED_STORES = 1021 };

struct latest_store {
    uint64_t address;
    uint64_t stamp;
    const struct thread *thread;
    bool *hands_off;
};

static struct latest_store latest_stores[REMEMBERED_STORES];

void hand_off_sites_forget(void) {
    for (unsigned i = 0; i < REMEMBERED_STORES; i++) {
        if (latest_stores[i].hands_off) {
            latest_stores[i].hands_off = NULL;
        }
    }
}

static uint64_t latest_stamp(const struct stream *stream) {
    return stream->segment ? stream_records(stream)[stream->segment - 1].extra : 0;
}

void hand_off_sites_log(struct thread *thread, struct th_record record, bool *hands_off) {
    struct stream *stream = &thread->stream;
    const uint64_t previous = latest_stamp(stream);
    stream_put_event(stream, record);
    if (previous != thread->cold_stamp) {
        /* Any other event may have been an acquire. */
        thread->heard_until = previous ? previous : latest_stamp(stream);
    }
    thread->cold_stamp = latest_stamp(stream);
    struct latest_store *store = &latest_stores[record.address % REMEMBERED_STORES];
    if (record.kind == TH_STORE) {
        *store = (struct latest_store){record.address, thread->cold_stamp, thread, hands_off};
    } else if (store->address == record.address && store->thread != thread &&
               store->stamp > thread->heard_until) {
        bool *found_out = __atomic_load_n(&store->hands_off, __ATOMIC_RELAXED);
        thread->heard_until = store->stamp;
        if (found_out) {
            *found_out = true;
        }
    }
}
