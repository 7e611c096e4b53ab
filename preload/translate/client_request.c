/* A request is this sequence, with rax pointing at its number and arguments:
 *
 *     rol  rdi, 3
 *     rol  rdi, 13
 *     rol  rdi, 61
 *     rol  rdi, 51
 *     xchg rbx, rbx */
#include "translate/client_request.h"

#include "base/sys.h"
#include "kernel/descriptors.h"
#include "log/context.h"
#include "log/event.h"

enum { ROTATION_BYTES = 4 };

/* Valgrind promises never to change these. DRD shares Helgrind's where they mean the same. */
enum request_number {
    MALLOCLIKE_BLOCK = 0x1301,
    MEMPOOL_ALLOC = 0x1305,

    CLEAN_MEMORY = 'H' << 24 | 'G' << 16,
    HELGRIND = CLEAN_MEMORY + 256,
    MUTEX_INIT_POST = HELGRIND + 3,
    MUTEX_DESTROY_PRE = HELGRIND + 4,
    MUTEX_UNLOCK_PRE = HELGRIND + 5,
    MUTEX_ACQUIRE_POST = HELGRIND + 8,
    RWLOCK_INIT_POST = HELGRIND + 14,
    RWLOCK_DESTROY_PRE = HELGRIND + 15,
    RWLOCK_ACQUIRED = HELGRIND + 17,
    RWLOCK_RELEASED = HELGRIND + 18,
    SEM_INIT_POST = HELGRIND + 20,
    SEM_RELEASED = HELGRIND + 22,
    SEM_ACQUIRED = HELGRIND + 23,
    HAPPENS_BEFORE = HELGRIND + 33,
    HAPPENS_AFTER = HELGRIND + 34,
    FORGET_ALL = HELGRIND + 35,
    DISABLE_CHECKING = HELGRIND + 39,
    ENABLE_CHECKING = HELGRIND + 40,

    DRD = 'D' << 24 | 'R' << 16,
    START_SUPPRESSION = DRD + 2,
    FINISH_SUPPRESSION = DRD + 3,
    RECORD_LOADS = DRD + 6,
    RECORD_STORES = DRD + 7,
    SEM_INIT_PRE = DRD + 10,
    SEM_WAIT_POST = DRD + 13,
    SEM_POST_PRE = DRD + 14,
};

struct request {
    uint64_t number;
    uint64_t first;
    uint64_t second;
    uint64_t third;
};

static bool follows_rotations(const struct builder *builder, uint64_t pc) {
    static const uint64_t amounts[] = {51, 61, 13, 3};
    static struct instruction rotation;
    for (size_t i = 0; i < COUNT_OF(amounts); i++, pc -= ROTATION_BYTES) {
        if (pc - builder->floor < ROTATION_BYTES ||
            !decode_instruction(pc - ROTATION_BYTES, pc, &rotation) ||
            rotation.info.mnemonic != ZYDIS_MNEMONIC_ROL ||
            !is_register(&rotation.operands[0], REG(RDI)) ||
            rotation.operands[1].type != ZYDIS_OPERAND_TYPE_IMMEDIATE ||
            rotation.operands[1].imm.value.u != amounts[i]) {
            return false;
        }
    }
    return true;
}

void client_request_emit(struct builder *builder, const struct instruction *instruction) {
    if (instruction->info.mnemonic == ZYDIS_MNEMONIC_XCHG &&
        is_register(&instruction->operands[0], REG(RBX)) &&
        is_register(&instruction->operands[1], REG(RBX)) &&
        follows_rotations(builder, instruction->pc)) {
        emit_service(SERVE_CLIENT_REQUEST, instruction->pc);
        builder->loaded = 0;
    }
}

static struct th_record on_range(enum th_kind kind, unsigned detail, uint64_t start,
                                 uint64_t size) {
    return (struct th_record){
        .kind = (uint8_t)kind, .detail = (uint8_t)detail, .address = start, .value = size};
}

static struct th_record on_channel(enum th_kind kind, uint64_t tag) {
    return on_range(kind, TH_CHANNEL, channel_named(CHANNEL_ANNOTATION, tag, 0), 0);
}

/* A custom lock often begins with the mutex or atomic word that it is made of, and must not be
 * taken for that. */
static struct th_record on_lock(enum th_kind kind, unsigned detail, uint64_t lock) {
    return on_range(kind, detail, lock + 1, 0);
}

/* A kind of 0 for a request that means nothing here. A lock is announced once it is taken, with
 * no word of whether the attempt could have given up: hence TH_TRIED. */
static struct th_record record_of(const struct request *request) {
    const uint64_t first = request->first;
    switch (request->number) {
    case HAPPENS_BEFORE:
    case SEM_RELEASED:
    case SEM_POST_PRE:
        return on_channel(TH_RELEASE, first);
    case HAPPENS_AFTER:
    case SEM_ACQUIRED:
    case SEM_WAIT_POST:
        return on_channel(TH_ACQUIRE, first);
    case FORGET_ALL:
    case SEM_INIT_POST:
    case SEM_INIT_PRE:
        return on_channel(TH_INIT, first);
    case MUTEX_INIT_POST:
        return on_lock(TH_INIT, TH_MUTEX, first);
    case MUTEX_DESTROY_PRE:
        return on_lock(TH_DESTROY, TH_MUTEX, first);
    case MUTEX_ACQUIRE_POST:
        return on_lock(TH_LOCK, TH_MUTEX | TH_TRIED, first);
    case MUTEX_UNLOCK_PRE:
        return on_lock(TH_UNLOCK, TH_MUTEX, first);
    case RWLOCK_INIT_POST:
        return on_lock(TH_INIT, TH_RWLOCK, first);
    case RWLOCK_DESTROY_PRE:
        return on_lock(TH_DESTROY, TH_RWLOCK, first);
    case RWLOCK_ACQUIRED:
        return on_lock(TH_LOCK, TH_RWLOCK | TH_TRIED | (request->second ? 0 : TH_SHARED), first);
    case RWLOCK_RELEASED:
        return on_lock(TH_UNLOCK, TH_RWLOCK, first);
    case CLEAN_MEMORY:
    case MALLOCLIKE_BLOCK:
        return on_range(TH_FRESH, 0, first, request->second);
    case MEMPOOL_ALLOC:
        return on_range(TH_FRESH, 0, request->second, request->third);
    case DISABLE_CHECKING:
    case START_SUPPRESSION:
        return on_range(TH_BENIGN, 0, first, request->second);
    case ENABLE_CHECKING:
    case FINISH_SUPPRESSION:
        return on_range(TH_BENIGN, TH_REVOKED, first, request->second);
    case RECORD_LOADS:
        return on_range(TH_IGNORE, first ? TH_REVOKED : 0, 0, TH_READ);
    case RECORD_STORES:
        return on_range(TH_IGNORE, first ? TH_REVOKED : 0, 0, TH_WRITE);
    default:
        return (struct th_record){0};
    }
}

void client_request_log(struct thread *thread, uint64_t pc) {
    const uint64_t address = thread->cpu.reg[RAX];
    /* Natively nothing reads the request, so a wild pointer must not fault here. */
    if (thread->muted || !sys_is_readable(address, sizeof(struct request))) {
        return;
    }
    struct th_record record = record_of(as_pointer(address));
    if (record.kind) {
        record.context = context_at(thread, pc);
        event_log_record(thread, record);
    }
}
