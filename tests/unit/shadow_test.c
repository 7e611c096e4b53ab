/* Shadow memory and the order engine, against every pair of accesses and plain vector clocks. */
#include "unit.h"

#include "checks/shadow.h"
#include "model/order.h"

enum { THREADS = 5, LOCKS = 3, STEPS = 300, RUNS = 1500, SPAN = 3 * 4096, BASE = (1 << 18) - 4096 };

struct past_access {
    uint32_t thread;
    uint64_t time;
    bool is_write;
    uint32_t site;
    /* Which bytes of the span it touched, and have not been erased since. */
    uint64_t bytes[SPAN / 64];
};

struct world {
    uint64_t seed;
    struct order *order;
    struct shadow *shadow;
    struct sync_clock locks[LOCKS];
    uint64_t clocks[THREADS + LOCKS][THREADS];
    struct past_access past[STEPS];
    uint32_t count;
    uint64_t site_count;
    bool is_reported;
    uint64_t racy;
};

static bool races_with_newest(const struct world *world, const struct past_access *earlier) {
    const struct past_access *later = &world->past[world->count];
    if (!(earlier->is_write || later->is_write) ||
        world->clocks[later->thread][earlier->thread] >= earlier->time) {
        return false;
    }
    uint64_t common = 0;
    for (size_t i = 0; i < COUNT_OF(later->bytes); i++) {
        common |= earlier->bytes[i] & later->bytes[i];
    }
    return common != 0;
}

static void check_conflict(void *context, const struct conflict *conflict) {
    struct world *world = context;
    const uint32_t thread = order_thread_of(world->order, conflict->earlier->epoch);
    bool is_real = false;
    for (uint32_t i = 0; i < world->count && !is_real; i++) {
        const struct past_access *earlier = &world->past[i];
        is_real = earlier->site == conflict->earlier->site && earlier->thread == thread &&
                  races_with_newest(world, earlier);
    }
    assert_true(is_real);
    world->is_reported = true;
}

/* Mostly a few bytes of two lines, so that histories grow long. Returns the length. */
static uint64_t pick_range(struct world *world, uint64_t *start, uint64_t *bytes) {
    const bool is_large = random_below(&world->seed, 30) == 0;
    *start = is_large ? random_below(&world->seed, 5000) : 4096 + random_below(&world->seed, 128);
    const uint64_t length = 1 + random_below(&world->seed, is_large ? SPAN - *start : 6);
    for (uint64_t at = *start; at < *start + length; at++) {
        bytes[at / 64] |= 1ULL << at % 64;
    }
    return length;
}

static void make_access(struct world *world, uint32_t thread, uint64_t write_odds) {
    struct past_access *access = &world->past[world->count];
    *access = (struct past_access){.thread = thread,
                                   .time = world->clocks[thread][thread],
                                   .is_write = random_below(&world->seed, write_odds) == 0};
    access->site = (uint32_t)random_below(&world->seed, world->site_count);
    uint64_t start = 0;
    const uint64_t length = pick_range(world, &start, access->bytes);
    const struct actor actor = {order_clock(world->order, thread), order_now(world->order, thread),
                                0};
    world->is_reported = false;
    if (start % 64 + length <= 64) {
        const struct access line = {(BASE + start) / 64, access->bytes[start / 64], access->site,
                                    access->is_write};
        shadow_access_lines(world->shadow, &actor, &line, 1, 1);
    } else {
        shadow_access_range(world->shadow, &actor, access->is_write ? RANGE_WRITE : RANGE_READ,
                            access->site, BASE + start, length);
    }
    bool is_racy = false;
    for (uint32_t earlier = 0; earlier < world->count && !is_racy; earlier++) {
        is_racy = races_with_newest(world, &world->past[earlier]);
    }
    assert_int_equal(world->is_reported, is_racy);
    world->racy += is_racy;
    world->count++;
}

static void erase(struct world *world) {
    uint64_t bytes[SPAN / 64] = {0};
    uint64_t start = 0;
    const uint64_t length = pick_range(world, &start, bytes);
    shadow_erase(world->shadow, BASE + start, length);
    for (uint32_t earlier = 0; earlier < world->count; earlier++) {
        for (size_t i = 0; i < COUNT_OF(bytes); i++) {
            world->past[earlier].bytes[i] &= ~bytes[i];
        }
    }
}

static void merge_clock(struct world *world, size_t into, size_t from) {
    for (size_t i = 0; i < THREADS; i++) {
        if (world->clocks[into][i] < world->clocks[from][i]) {
            world->clocks[into][i] = world->clocks[from][i];
        }
    }
}

/* Hands over from one thread to the other, which comes back as a new tenant if it was joined. */
static void synchronise(struct world *world, uint32_t from, uint32_t to) {
    const size_t way = random_below(&world->seed, LOCKS + 2);
    if (way < LOCKS) {
        const size_t taken = random_below(&world->seed, 4) > 0 ? way : 0;
        order_release(world->order, from, &world->locks[way]);
        merge_clock(world, THREADS + way, from);
        order_take(world->order, to, &world->locks[taken]);
        merge_clock(world, to, THREADS + taken);
    } else {
        order_step(world->order, from);
        way == LOCKS ? order_fork(world->order, from, to) : order_join(world->order, to, from);
        merge_clock(world, to, from);
    }
    world->clocks[from][from]++;
}

static void simulate(struct world *world) {
    const uint64_t write_odds = 1 + random_below(&world->seed, 8);
    const uint64_t stray_odds = 2 + random_below(&world->seed, 1ULL << world->seed % 9);
    const uint64_t erasures = 1 + random_below(&world->seed, 6);
    uint32_t thread = 0;
    for (size_t step = 0; step < STEPS; step++) {
        const uint32_t other = (uint32_t)random_below(&world->seed, THREADS);
        const uint64_t choice = random_below(&world->seed, 24);
        if (choice < erasures) {
            erase(world);
        } else if (choice < erasures + 5) {
            synchronise(world, thread, other);
            thread = other;
        } else {
            make_access(world, random_below(&world->seed, stray_odds) == 0 ? other : thread,
                        write_odds);
        }
    }
}

static void exactly_the_racy_accesses_are_reported(void **state) {
    (void)state;
    static struct world world;
    uint64_t racy = 0;
    uint64_t accesses = 0;
    for (uint64_t seed = 1; seed <= RUNS; seed++) {
        world = (struct world){.seed = seed, .order = order_new(), .site_count = 1ULL << seed % 8};
        world.shadow = shadow_new(check_conflict, &world);
        for (size_t i = 0; i < THREADS; i++) {
            world.clocks[i][i] = 1;
        }
        simulate(&world);
        racy += world.racy;
        accesses += world.count;
        for (size_t i = 0; i < LOCKS; i++) {
            sync_clock_free(&world.locks[i]);
        }
        shadow_free(world.shadow);
        order_free(world.order);
    }
    assert_in_range(racy, accesses / 100, accesses / 2);
}

/* Sums, so that the order of the conflicts does not matter. */
static void digest_conflict(void *context, const struct conflict *conflict) {
    uint64_t *digest = context;
    digest[0]++;
    digest[1] += (conflict->address * 31 + conflict->earlier->site) * (conflict->later->site + 7);
}

static void a_long_segment_has_the_conflicts_of_its_single_accesses(void **state) {
    (void)state;
    enum { SEGMENTS = 24, LENGTH = 3000, LINES = 2048 };
    static struct access accesses[LENGTH];
    uint64_t digests[2][2] = {0};
    struct shadow *whole = shadow_new(digest_conflict, digests[0]);
    struct shadow *single = shadow_new(digest_conflict, digests[1]);
    struct order *order = order_new();
    struct sync_clock lock = {0};
    uint64_t seed = 1;
    for (uint32_t segment = 0; segment < SEGMENTS; segment++) {
        const uint32_t thread = segment % 3;
        if (thread > 0) {
            order_take(order, thread, &lock);
        }
        const struct actor actor = {order_clock(order, thread), order_now(order, thread), 0};
        for (size_t i = 0; i < LENGTH; i++) {
            accesses[i].line = BASE + random_below(&seed, LINES);
            accesses[i].mask = 0xfULL << random_below(&seed, 60);
            accesses[i].site = (uint32_t)random_below(&seed, 5);
            accesses[i].is_write = random_below(&seed, 3) == 0;
            shadow_access_lines(single, &actor, &accesses[i], 1, 1);
        }
        shadow_access_lines(whole, &actor, accesses, LENGTH, LENGTH);
        order_release(order, thread, &lock);
    }
    assert_true(digests[0][0] > LENGTH);
    assert_memory_equal(digests[0], digests[1], sizeof digests[0]);
    sync_clock_free(&lock);
    order_free(order);
    shadow_free(single);
    shadow_free(whole);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_long_segment_has_the_conflicts_of_its_single_accesses),
        cmocka_unit_test(exactly_the_racy_accesses_are_reported),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
