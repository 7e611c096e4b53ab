#include "input/text/actions.h"

#include "base/memory.h"

const char *const mode_words[MODE_COUNT] = {
    [TH_MODE_FULL] = "full", [TH_MODE_SYNC] = "sync", [TH_MODE_SAMPLE] = "sample"};

static const struct action actions[] = {
    {"read", OPERANDS_CELL_VALUE, EVENT_READ, 0},
    {"write", OPERANDS_CELL_VALUE, EVENT_WRITE, 0},
    {"open", OPERANDS_SECTION, EVENT_SECTION_OPEN, 0},
    {"close", OPERANDS_SECTION, EVENT_SECTION_CLOSE, 0},
    {"acquire", OPERANDS_OBJECT, EVENT_LOCK, TH_MUTEX},
    {"release", OPERANDS_OBJECT, EVENT_UNLOCK, TH_MUTEX},
    {"fork", OPERANDS_THREAD, EVENT_FORK, 0},
    {"join", OPERANDS_THREAD, EVENT_JOIN, 0},
    {"alloc", OPERANDS_LOCATION_SIZE, EVENT_ALLOC, 0},
    {"free", OPERANDS_LOCATION, EVENT_FREE, TH_BY_RUNTIME},
    {"tau", OPERANDS_NONE, EVENT_TAU, 0},
    {"claim", OPERANDS_SECTION, EVENT_CLAIM_OPEN, 0},
    {"unclaim", OPERANDS_SECTION, EVENT_CLAIM_CLOSE, 0},
    {"read-lock", OPERANDS_OBJECT, EVENT_LOCK, TH_RWLOCK | TH_SHARED},
    {"write-lock", OPERANDS_OBJECT, EVENT_LOCK, TH_RWLOCK},
    {"recover", OPERANDS_OBJECT, EVENT_LOCK, TH_MUTEX | TH_OWNER_DIED},
    {"publish", OPERANDS_OBJECT, EVENT_RELEASE, TH_SEMAPHORE},
    {"observe", OPERANDS_OBJECT, EVENT_ACQUIRE, TH_SEMAPHORE},
    {"barrier", OPERANDS_OBJECT_COUNT, EVENT_INIT, TH_BARRIER},
    {"arrive", OPERANDS_OBJECT, EVENT_BARRIER_ARRIVE, TH_BARRIER},
    {"leave", OPERANDS_OBJECT, EVENT_BARRIER_LEAVE, TH_BARRIER},
    {"exit", OPERANDS_NONE, EVENT_END, 0},
    {"gap", OPERANDS_NONE, EVENT_GAP, 0},
};

const struct action *action_named(struct span word) {
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        if (span_is(word, actions[i].word)) {
            return &actions[i];
        }
    }
    return NULL;
}

const char *action_word(unsigned kind, unsigned detail) {
    const char *word = NULL;
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        if (actions[i].kind == kind && (word == NULL || actions[i].detail == detail)) {
            word = actions[i].word;
        }
    }
    return word != NULL ? word : "tau";
}

char *action_list(void) {
    char *list = must_copy(actions[0].word);
    for (size_t i = 1; i < COUNT_OF(actions); i++) {
        char *longer = must_format("%s, %s", list, actions[i].word);
        free(list);
        list = longer;
    }
    return list;
}
