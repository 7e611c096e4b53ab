#include "cli/sharding.h"

#include "base/files.h"
#include "input/text/span.h"

static bool parse_shard(const char *text, struct shard *shard) {
    struct span rest = {text, strlen(text)};
    struct span first;
    uint64_t index = 0;
    uint64_t count = 0;
    const bool is_pair = span_cut(&rest, '/', &first) && span_to_number(first, &index) &&
                         span_to_number(rest, &count);
    *shard = (struct shard){.index = (uint32_t)index, .count = (uint32_t)count};
    return is_pair && index >= 1 && index <= count && count <= MAX_SHARDS;
}

bool take_share(const char *text, struct path_list *list, struct shard *shard,
                struct error *error) {
    if (!parse_shard(text, shard)) {
        return fail(error, "--shard takes K/N, with K from 1 to N and N at most %d, not '%s'",
                    MAX_SHARDS, text);
    }
    const size_t count = list->paths.count;
    shard->is_by_address = count < shard->count;
    shard->input = FINGERPRINT_SEED;
    list->paths.count = 0;
    for (size_t i = 0; i < count; i++) {
        char *path = list->paths.items[i];
        /* Machines may mount the traces in different places. */
        shard->input = fingerprint_text(shard->input, last_component(path));
        if (shard->is_by_address || i % shard->count == shard->index - 1) {
            list->paths.items[list->paths.count++] = path;
        } else {
            free(path);
        }
    }
    return true;
}
