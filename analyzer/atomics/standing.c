#include "atomics/standing.h"

/* A thread that publishes a word to which another subscribes, for as long as that footprint lasts.
 */
struct publisher {
    uint32_t thread;
    uint64_t footprint;
};

struct strand {
    /* Numbers of words. */
    ARRAY(uint32_t) subscribed;
    ARRAY(uint32_t) news;
    ARRAY(struct publisher) publishers;
    uint64_t steps;
    uint64_t footprint;
    uint64_t last_step_time;
    uint64_t last_search;
    size_t next_notice;
    bool is_overtaken;
    /* Its channel holds all that it knows. */
    bool has_told;
};

struct subscriber {
    uint32_t thread;
    bool publishes;
    bool has_news;
};

struct audience {
    ARRAY(struct subscriber) subscribers;
    uint64_t last_acquire_time;
};

struct standing {
    struct sync_words *words;
    struct foresight *foresight;
    /* The notices of earlier passes, by thread and step. */
    size_t notice_count;
    edge_sink *sink;
    void *context;
    ARRAY(struct strand) strands;
    struct audience *audiences;
    size_t audience_count;
    /* Counts the steps of all threads, from 1. */
    uint64_t time;
    uint64_t search;
    ARRAY(uint32_t) unheard;
    /* What the current turn has added, and whether any of it came too late. */
    ARRAY(struct access) added;
    bool needs_notice;
};

static int compare_notices(const void *left, const void *right) {
    const struct notice *one = left;
    const struct notice *other = right;
    return one->thread != other->thread ? (one->thread > other->thread ? 1 : -1)
                                        : (one->step > other->step) - (one->step < other->step);
}

struct standing *standing_new(struct sync_words *words, struct foresight *foresight,
                              edge_sink *sink, void *context) {
    struct standing *standing = must_allocate(1, sizeof *standing);
    *standing = (struct standing){words,    foresight, foresight->notices.count,
                                  sink,     context,   .audience_count = words->all.count,
                                  .time = 1};
    standing->audiences = must_allocate(words->all.count, sizeof *standing->audiences);
    if (standing->notice_count > 0) {
        qsort(foresight->notices.items, standing->notice_count, sizeof(struct notice),
              compare_notices);
    }
    for (size_t i = standing->notice_count; i-- > 0;) {
        const uint32_t thread = foresight->notices.items[i].thread;
        ARRAY_REACH(standing->strands, thread);
        standing->strands.items[thread].next_notice = i;
    }
    return standing;
}

void standing_free(struct standing *standing) {
    for (size_t i = 0; i < standing->strands.count; i++) {
        free(standing->strands.items[i].subscribed.items);
        free(standing->strands.items[i].news.items);
        free(standing->strands.items[i].publishers.items);
    }
    for (size_t i = 0; i < standing->audience_count; i++) {
        free(standing->audiences[i].subscribers.items);
    }
    free(standing->strands.items);
    free(standing->audiences);
    free(standing->unheard.items);
    free(standing->added.items);
    free(standing);
}

static struct strand *strand_of(struct standing *standing, uint32_t thread) {
    ARRAY_REACH(standing->strands, thread);
    return &standing->strands.items[thread];
}

static uint32_t number_of(const struct standing *standing, const struct word *word) {
    return (uint32_t)(word - standing->words->all.items);
}

static struct subscriber *find_subscriber(const struct audience *audience, uint32_t thread) {
    for (size_t i = 0; i < audience->subscribers.count; i++) {
        if (audience->subscribers.items[i].thread == thread) {
            return &audience->subscribers.items[i];
        }
    }
    return NULL;
}

static void pass_word(const struct standing *standing, uint8_t kind, uint32_t thread,
                      const struct word *word) {
    standing->sink(standing->context,
                   (struct event){kind, TH_ATOMIC, .thread = thread, .address = word->address,
                                  .value = word->width});
}

/* A publisher tells what it knows through a channel of its own, however many its words are. */
static void pass_channel(const struct standing *standing, uint8_t kind, uint32_t thread,
                         uint32_t publisher) {
    standing->sink(standing->context, (struct event){kind, TH_CHANNEL, .thread = thread,
                                                     .address = UINT64_MAX - publisher});
}

static void send_news(struct standing *standing, struct subscriber *subscriber, uint32_t word) {
    if (!subscriber->has_news) {
        subscriber->has_news = true;
        struct strand *strand = strand_of(standing, subscriber->thread);
        ARRAY_PUSH(strand->news, word);
    }
}

/* Acquires the words that have changed, and queues the thread's publishers to be heard. */
static void read_news(struct standing *standing, uint32_t thread) {
    struct strand *strand = strand_of(standing, thread);
    strand->has_told &= strand->news.count == 0;
    while (strand->news.count > 0) {
        const uint32_t word = strand->news.items[--strand->news.count];
        find_subscriber(&standing->audiences[word], thread)->has_news = false;
        pass_word(standing, EVENT_ACQUIRE, thread, &standing->words->all.items[word]);
    }
    size_t kept = 0;
    for (size_t i = 0; i < strand->publishers.count; i++) {
        const struct publisher publisher = strand->publishers.items[i];
        if (standing->strands.items[publisher.thread].footprint == publisher.footprint) {
            strand->publishers.items[kept++] = publisher;
            ARRAY_PUSH(standing->unheard, publisher.thread);
        }
    }
    strand->publishers.count = kept;
}

/* Hears the queued publishers, and all whom they may have heard. */
static void hear(struct standing *standing, uint32_t thread) {
    strand_of(standing, thread)->last_search = ++standing->search;
    while (standing->unheard.count > 0) {
        const uint32_t publisher = standing->unheard.items[--standing->unheard.count];
        struct strand *strand = &standing->strands.items[publisher];
        if (strand->last_search == standing->search) {
            continue;
        }
        strand->last_search = standing->search;
        read_news(standing, publisher);
        if (!strand->has_told) {
            pass_channel(standing, EVENT_RELEASE, publisher, publisher);
        }
        strand->has_told = strand->is_overtaken = true;
        pass_channel(standing, EVENT_ACQUIRE, thread, publisher);
    }
}

void standing_catch_up(struct standing *standing, uint32_t thread) {
    read_news(standing, thread);
    hear(standing, thread);
}

void standing_acquire(struct standing *standing, uint32_t thread, const struct word *word) {
    struct audience *audience = &standing->audiences[number_of(standing, word)];
    audience->last_acquire_time = standing->time;
    pass_word(standing, EVENT_ACQUIRE, thread, word);
    for (size_t i = 0; i < audience->subscribers.count; i++) {
        if (audience->subscribers.items[i].publishes) {
            ARRAY_PUSH(standing->unheard, audience->subscribers.items[i].thread);
        }
    }
    hear(standing, thread);
}

void standing_release(struct standing *standing, uint32_t thread, const struct word *word) {
    const struct audience *audience = &standing->audiences[number_of(standing, word)];
    pass_word(standing, EVENT_RELEASE, thread, word);
    for (size_t i = 0; i < audience->subscribers.count; i++) {
        send_news(standing, &audience->subscribers.items[i], number_of(standing, word));
    }
}

static void introduce(struct standing *standing, uint32_t subscriber, uint32_t publisher) {
    const uint64_t footprint = standing->strands.items[publisher].footprint;
    struct strand *strand = &standing->strands.items[subscriber];
    for (size_t i = 0; i < strand->publishers.count; i++) {
        if (strand->publishers.items[i].thread == publisher) {
            strand->publishers.items[i].footprint = footprint;
            return;
        }
    }
    ARRAY_PUSH(strand->publishers, (struct publisher){publisher, footprint});
}

/* A writer subscribes too, since its reads of what it wrote are dropped. Returns whether that
 * changed anything. */
static bool subscribe(struct standing *standing, uint32_t thread, uint32_t word, bool publishes) {
    struct audience *audience = &standing->audiences[word];
    struct strand *strand = strand_of(standing, thread);
    struct subscriber *own = find_subscriber(audience, thread);
    if (own != NULL && (own->publishes || !publishes)) {
        return false;
    }
    if (own == NULL) {
        ARRAY_PUSH(audience->subscribers, (struct subscriber){.thread = thread});
        ARRAY_PUSH(strand->subscribed, word);
        own = &audience->subscribers.items[audience->subscribers.count - 1];
        send_news(standing, own, word);
    }
    own->publishes = publishes;
    for (size_t i = 0; i < audience->subscribers.count; i++) {
        const struct subscriber *other = &audience->subscribers.items[i];
        if (other != own && other->publishes) {
            introduce(standing, thread, other->thread);
        }
        if (other != own && publishes) {
            introduce(standing, other->thread, thread);
        }
    }
    return true;
}

void standing_add(struct standing *standing, uint32_t thread, const struct access *access,
                  bool is_late) {
    struct word_walk walk = sync_words_in(standing->words, access->line, access->mask);
    bool is_new = false;
    for (const struct word *word; (word = word_walk_next(&walk)) != NULL;) {
        if (!word->is_gauge &&
            subscribe(standing, thread, number_of(standing, word), access->is_write)) {
            const struct audience *audience = &standing->audiences[number_of(standing, word)];
            const struct strand *strand = strand_of(standing, thread);
            const bool may_be_seen = audience->subscribers.count > 1 ||
                                     audience->last_acquire_time > strand->last_step_time;
            standing->needs_notice |=
                is_late || strand->is_overtaken || (access->is_write && may_be_seen);
            is_new = true;
        }
    }
    if (is_new) {
        ARRAY_PUSH(standing->added, *access);
    }
}

bool standing_is_overtaken(struct standing *standing, uint32_t thread) {
    return strand_of(standing, thread)->is_overtaken;
}

void standing_end_footprint(struct standing *standing, uint32_t thread) {
    struct strand *strand = strand_of(standing, thread);
    while (strand->subscribed.count > 0) {
        const uint32_t word = strand->subscribed.items[--strand->subscribed.count];
        struct audience *audience = &standing->audiences[word];
        struct subscriber *own = find_subscriber(audience, thread);
        const bool publishes = own->publishes;
        *own = audience->subscribers.items[--audience->subscribers.count];
        audience->last_acquire_time = standing->time;
        if (publishes) {
            standing_release(standing, thread, &standing->words->all.items[word]);
        }
    }
    strand->news.count = strand->publishers.count = 0;
    strand->footprint++;
}

void standing_end_step(struct standing *standing, uint32_t thread) {
    struct strand *strand = strand_of(standing, thread);
    struct foresight *foresight = standing->foresight;
    for (size_t i = 0; standing->needs_notice && i < standing->added.count; i++) {
        ARRAY_PUSH(foresight->notices,
                   (struct notice){thread, strand->steps, standing->added.items[i]});
    }
    strand->steps++;
    strand->last_step_time = standing->time++;
    strand->is_overtaken = strand->has_told = false;
    for (; strand->next_notice < standing->notice_count; strand->next_notice++) {
        const struct notice *notice = &foresight->notices.items[strand->next_notice];
        if (notice->thread != thread || notice->step > strand->steps) {
            break;
        }
        standing_add(standing, thread, &notice->access, false);
    }
    standing->added.count = 0;
    standing->needs_notice = false;
}
