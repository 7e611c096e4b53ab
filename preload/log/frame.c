#include "log/frame.h"

#include "base/machine.h"
#include "base/memory.h"
#include "base/sys.h"
#include "log/encode.h"
#include "log/folder.h"
#include "process/stop.h"

#include <errno.h>
#define ZSTD_STATIC_LINKING_ONLY
#include <zstd.h>

enum {
    /* Columns repeat at length or not at all, so a quick search finds what there is. */
    COMPRESSION_LEVEL = -8,
    MAX_WORKSPACES = 64,
    COLUMN_SIZE = TAIL_MAX_RECORDS * ENCODED_BYTES_PER_RECORD,
    ZSTD_STATE_SIZE = 1536 << 10,
    /* Below this, a column does not pay for a block and entropy tables of its own. */
    OWN_BLOCK_SIZE = 1024,
};

/* Only a thread that is compressing needs one, so they are shared. Most of it is never touched. */
struct workspace {
    ZSTD_CCtx *zstd;
    struct encoder encoder;
    uint8_t columns[TH_COLUMN_COUNT][COLUMN_SIZE];
    struct th_envelope envelope;
    uint8_t frame[ZSTD_COMPRESSBOUND(2 * COLUMN_SIZE)];
    _Alignas(64) uint8_t zstd_state[ZSTD_STATE_SIZE];
};

static struct workspace *workspaces[MAX_WORKSPACES];
static atomic_bool workspace_taken[MAX_WORKSPACES];

struct compression {
    struct workspace *workspace;
    const struct th_record *records;
    uint32_t count;
    bool failed;
};

static unsigned take_workspace(void) {
    for (;; SYS(SYS_sched_yield)) {
        for (unsigned index = 0; index < MAX_WORKSPACES; index++) {
            if (!workspace_taken[index] && !atomic_exchange(&workspace_taken[index], true)) {
                return index;
            }
        }
    }
}

static bool feed(ZSTD_CCtx *zstd, ZSTD_outBuffer *out, const void *data, size_t size,
                 ZSTD_EndDirective directive) {
    ZSTD_inBuffer in = {data, size, 0};
    const size_t left = ZSTD_compressStream2(zstd, out, &in, directive);
    return !ZSTD_isError(left) && in.pos == size && (directive == ZSTD_e_continue || !left);
}

static void compress(void *argument) {
    struct compression *job = argument;
    struct workspace *workspace = job->workspace;
    struct encoder *encoder = &workspace->encoder;
    if (!workspace->zstd) {
        workspace->zstd = ZSTD_initStaticCCtx(workspace->zstd_state, ZSTD_STATE_SIZE);
        ZSTD_CCtx_setParameter(workspace->zstd, ZSTD_c_compressionLevel, COMPRESSION_LEVEL);
        ZSTD_CCtx_setParameter(workspace->zstd, ZSTD_c_literalCompressionMode, ZSTD_ps_enable);
        ZSTD_CCtx_setParameter(workspace->zstd, ZSTD_c_checksumFlag, 1);
        ZSTD_CCtx_setParameter(workspace->zstd, ZSTD_c_contentSizeFlag, 1);
        for (int column = 0; column < TH_COLUMN_COUNT; column++) {
            encoder->column[column] = workspace->columns[column];
        }
    }
    encode_frame(encoder, job->records, job->count);

    uint32_t content_size = sizeof encoder->sizes;
    for (int column = 0; column < TH_COLUMN_COUNT; column++) {
        content_size += encoder->sizes.size[column];
    }
    ZSTD_CCtx *zstd = workspace->zstd;
    ZSTD_outBuffer out = {workspace->frame, sizeof workspace->frame, 0};
    ZSTD_CCtx_reset(zstd, ZSTD_reset_session_only);
    ZSTD_CCtx_setPledgedSrcSize(zstd, content_size);
    bool fed = feed(zstd, &out, &encoder->sizes, sizeof encoder->sizes, ZSTD_e_continue);
    for (int column = 0; column < TH_COLUMN_COUNT && fed; column++) {
        const size_t size = encoder->sizes.size[column];
        const ZSTD_EndDirective between = size < OWN_BLOCK_SIZE ? ZSTD_e_continue : ZSTD_e_flush;
        fed = feed(zstd, &out, encoder->column[column], size,
                   column + 1 == TH_COLUMN_COUNT ? ZSTD_e_end : between);
    }
    job->failed = !fed;
    workspace->envelope.frame_size = (uint32_t)out.pos;
    workspace->envelope.content_size = content_size;
}

/* Leaves the envelope and the frame side by side in the workspace. Returns their size, or 0. */
static size_t pack_with(struct workspace *workspace, const struct frame_content *content) {
    struct th_envelope *envelope = &workspace->envelope;
    *envelope = (struct th_envelope){
        .skippable_magic = TH_ZSTD_SKIPPABLE_MAGIC,
        .skippable_size = sizeof *envelope - offsetof(struct th_envelope, magic),
        .magic = TH_LOG_MAGIC,
        .version = TH_FORMAT_VERSION,
        .run = folder_run(),
        .thread = content->thread,
        .sequence = content->sequence,
    };
    struct compression job = {
        .workspace = workspace, .records = content->records, .count = content->count};
    call_saving_vectors(compress, &job);
    if (job.failed) {
        stop_recording(TH_GAP_WRITE_FAILED, "cannot compress the log", 0);
        return 0;
    }
    envelope->frame_checksum = th_checksum(workspace->frame, envelope->frame_size);
    envelope->envelope_checksum =
        th_checksum(envelope, offsetof(struct th_envelope, envelope_checksum));
    return sizeof *envelope + envelope->frame_size;
}

bool frame_pack(const struct frame_content *content, frame_sink *sink, void *destination) {
    const unsigned index = take_workspace();
    if (!workspaces[index]) {
        workspaces[index] = pages_take(sizeof(struct workspace));
    }
    if (!workspaces[index]) {
        stop_recording(TH_GAP_OUT_OF_MEMORY, "cannot compress the log", ENOMEM);
    }
    const size_t size = workspaces[index] ? pack_with(workspaces[index], content) : 0;
    const bool is_taken = size && sink(destination, &workspaces[index]->envelope, size);
    workspace_taken[index] = false;
    return is_taken;
}

static bool append_to_log(void *destination, const void *frame, size_t size) {
    struct stream *stream = destination;
    if (!folder_write_log(stream->thread, stream->log_size, frame, size)) {
        return false;
    }
    stream->log_size += size;
    stream->sequence++;
    return true;
}

bool frame_write(struct stream *stream, const struct th_record *records, uint32_t count) {
    return frame_pack(&(struct frame_content){stream->thread, stream->sequence, records, count},
                      append_to_log, stream);
}

void frame_after_fork(void) {
    for (unsigned index = 0; index < MAX_WORKSPACES; index++) {
        if (atomic_exchange(&workspace_taken[index], false)) {
            pages_release(workspaces[index], sizeof(struct workspace));
            workspaces[index] = NULL;
        }
    }
}
