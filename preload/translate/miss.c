/* The filter's miss routines. They are the recorder's hottest code, so their common case is here in
 * assembly: log_line() of access.c, for an access within one line whose context is known. The rest
 * goes on in entry.S. */
#include "base/sys.h"
#include "log/access.h"
#include "log/context.h"
#include "translate/entry.h"

#define AT(field) "i"(offsetof(struct thread, field))

/* r10: site, then pc. r11: address, then line. rsi: mask. rdi: the record's first word.
 * rcx: the entry's offset, then the tail. rdx: its hint's offset, then the record. eax: count. */
// clang-format off
#define MISS_ROUTINE(name, kind, is_write, general)                                                \
    __attribute__((naked, aligned(64))) void name(void) {                                          \
        __asm__("push %%rax; push %%rcx; push %%rdx; push %%rsi; push %%rdi\n"                     \
                "movzwl %%gs:%c[depth], %%eax\n"                                                   \
                "mov %%gs:%c[frames](, %%rax, 8), %%rdi\n"                                         \
                "shr %[context_shift], %%rdi; jz 9f\n"                                             \
                "cmpl $0, %%gs:%c[muted]; jne 9f\n"                                                \
                "mov %%gs:%c[count], %%eax; cmp %%gs:%c[capacity], %%eax; jae 9f\n"                \
                "lea -4096(%%r11), %%rcx; shr $47, %%rcx; jnz 9f\n"                                \
                "mov %%r10, %%rcx; shr %[size_shift], %%rcx\n"                                     \
                "mov %%r11d, %%edx; and $63, %%edx\n"                                              \
                "lea (%%rcx, %%rdx), %%esi; cmp $64, %%esi; ja 9f\n"                               \
                "mov $-1, %%rsi; bzhi %%rcx, %%rsi, %%rsi; shlx %%rdx, %%rsi, %%rsi\n"             \
                "sub %%rdx, %%r11\n"                                                               \
                "rorx %[detail_shift] - 8, %%r10, %%rcx; and $0xffff00, %%ecx\n"                   \
                "shl $32, %%rdi; lea %c[record_kind](%%rdi, %%rcx), %%rdi\n"                       \
                "shl $16, %%r10; shr $16, %%r10\n"                                                 \
                "rorx $1, %%r11, %%rcx; and %%gs:%c[offset_mask], %%ecx\n"                         \
                "cmp %%r11, %%gs:%c[line](%%rcx); jne 3f\n"                                        \
                /* The entry is this line's: add the bytes, and try the hint. */                   \
                "andn %%gs:%c[unlogged](%%rcx), %%rsi, %%rdx\n"                                    \
                "mov %%rdx, %%gs:%c[unlogged](%%rcx)\n"                                            \
                ".if " #is_write "\n"                                                              \
                "andn %%gs:%c[unlogged] + 8(%%rcx), %%rsi, %%rdx\n"                                \
                "mov %%rdx, %%gs:%c[unlogged] + 8(%%rcx)\n"                                        \
                ".endif\n"                                                                         \
                "imul %[spread], %%r10d, %%edx; shr %[way_shift], %%edx\n"                         \
                "lea (%%rcx, %%rdx, 2), %%ecx\n"                                                   \
                "movzwl %%gs:%c[hints](%%rcx), %%edx\n"                                            \
                "cmp %%eax, %%edx; jae 1f; cmp %%gs:%c[segment], %%edx; jb 1f\n"                   \
                "shl $5, %%edx; add %%gs:%c[tail], %%rdx\n"                                        \
                "cmp %%r11, 64 + 8(%%rdx); jne 1f\n"                                               \
                "cmp %%r10, 64 + 24(%%rdx); jne 1f\n"                                              \
                "cmp %%rdi, 64(%%rdx); jne 1f\n"                                                   \
                /* stream_widen() */                                                               \
                "mov %%gs:%c[tail], %%rcx; mov 64 + 16(%%rdx), %%rax\n"                            \
                "andn %%rsi, %%rax, %%rsi; mov %%rsi, %c[in_flight](%%rcx)\n"                      \
                "or %%rsi, %%rax; mov %%rax, 64 + 16(%%rdx)\n"                                     \
                "jmp 2f\n"                                                                         \
                /* filter_claim() */                                                               \
                "3: cmpq $0, %%gs:%c[line](%%rcx); je 4f\n"                                        \
                "incl %%gs:%c[evictions]; jmp 5f\n"                                                \
                "4: mov %%gs:%c[filled_count], %%edx; mov %%ecx, %%gs:%c[filled](, %%rdx, 4)\n"    \
                "inc %%edx; mov %%edx, %%gs:%c[filled_count]\n"                                    \
                "5: mov %%r11, %%gs:%c[line](%%rcx); mov %%rsi, %%rdx; not %%rdx\n"                \
                "mov %%rdx, %%gs:%c[unlogged](%%rcx)\n"                                            \
                ".if " #is_write "; mov %%rdx, %%gs:%c[unlogged] + 8(%%rcx)\n"                     \
                ".else; movq $-1, %%gs:%c[unlogged] + 8(%%rcx); .endif\n"                          \
                "movq $-1, %%gs:%c[hints](%%rcx)\n"                                                \
                "imul %[spread], %%r10d, %%edx; shr %[way_shift], %%edx\n"                         \
                "lea (%%rcx, %%rdx, 2), %%ecx\n"                                                   \
                /* stream_put_words() */                                                           \
                "1: mov %%ax, %%gs:%c[hints](%%rcx); mov %%gs:%c[tail], %%rcx\n"                   \
                "inc %%eax; mov %%eax, %%gs:%c[count]; shl $5, %%eax\n"                            \
                "mov %%rdi, 32(%%rcx, %%rax); mov %%r11, 32 + 8(%%rcx, %%rax)\n"                   \
                "mov %%rsi, 32 + 16(%%rcx, %%rax); mov %%r10, 32 + 24(%%rcx, %%rax)\n"             \
                "xor %%rdi, %%rsi; xor %%r11, %%rsi; xor %%r10, %%rsi\n"                           \
                "mov %%rsi, %c[in_flight](%%rcx); mov %%eax, %c[used](%%rcx)\n"                    \
                "2: xor %%rsi, %c[parity](%%rcx)\n"                                                \
                "pop %%rdi; pop %%rsi; pop %%rdx; pop %%rcx; pop %%rax\n"                          \
                "jmp light_exit\n"                                                                 \
                "9: pop %%rdi; pop %%rsi; pop %%rdx; pop %%rcx; pop %%rax\n"                       \
                "jmp " #general                                                                    \
                :                                                                                  \
                : [depth] AT(contexts.depth), [frames] AT(contexts.frames), [muted] AT(muted),     \
                  [count] AT(stream.count), [capacity] AT(stream.capacity),                        \
                  [segment] AT(stream.segment), [tail] AT(stream.tail.header),                     \
                  [offset_mask] AT(filter.offset_mask), [evictions] AT(filter.evictions),          \
                  [filled_count] AT(filter.filled_count), [filled] AT(filter.filled),              \
                  [line] AT(filter.entries[0].line), [unlogged] AT(filter.entries[0].unlogged),    \
                  [hints] AT(filter.entries[0].hints), [record_kind] "i"(kind),                    \
                  [context_shift] "i"(CONTEXT_SHIFT), [size_shift] "i"(SITE_SIZE_SHIFT),           \
                  [detail_shift] "i"(SITE_DETAIL_SHIFT), [spread] "i"(HINT_SPREAD),                \
                  [way_shift] "i"(HINT_SHIFT), [used] "i"(offsetof(struct th_tail, used)),         \
                  [parity] "i"(offsetof(struct th_tail, parity)),                                  \
                  [in_flight] "i"(offsetof(struct th_tail, in_flight)));                           \
    }
// clang-format on

_Static_assert(sizeof(struct th_tail) == 64 && sizeof(struct th_record) == 32 &&
                   sizeof(struct filter_entry) == 32 && TH_ADDRESS_LIMIT >> 47 == 1,
               "the assembly spells these out");

MISS_ROUTINE(miss_read, TH_READ, 0, miss_read_in_general)
MISS_ROUTINE(miss_write, TH_WRITE, 1, miss_write_in_general)
