#include "process/frame_descriptions.h"

#include "base/sys.h"

/* The only layout of .eh_frame_hdr that linkers write. */
struct unwind_index {
    uint8_t version;
    uint8_t frame_encoding;
    uint8_t count_encoding;
    uint8_t table_encoding;
    int32_t frame_offset;
    uint32_t count;
    struct {
        int32_t start;
        int32_t description;
    } table[];
};

enum { UDATA4 = 0x03, DATAREL_SDATA4 = 0x3b, SDATA4_MASK = 0x0f, SDATA4 = 0x0b };

const struct frame_description *frame_description_at(const struct module *module, uint64_t pc) {
    const struct unwind_index *index = as_pointer(module->unwind_index);
    if (!index || index->version != 1 || (index->frame_encoding & SDATA4_MASK) != SDATA4 ||
        index->count_encoding != UDATA4 || index->table_encoding != DATAREL_SDATA4 ||
        !index->count) {
        return NULL;
    }
    const int64_t offset = (int64_t)(pc - module->unwind_index);
    uint32_t low = 0;
    for (uint32_t high = index->count; high - low > 1;) {
        const uint32_t middle = low + (high - low) / 2;
        *(index->table[middle].start <= offset ? &low : &high) = middle;
    }
    const struct frame_description *description =
        as_pointer(module->unwind_index + (uint64_t)index->table[low].description);
    const uint64_t start = module->unwind_index + (uint64_t)index->table[low].start;
    const bool is_usual = frame_description_start(description) == start &&
                          description->augmentation_size <= sizeof(uint64_t);
    return is_usual && pc - start < description->size ? description : NULL;
}
