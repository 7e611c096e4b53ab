/* Input and output touch the bytes that they transfer, not the whole buffer. */
// COMPILE: -fno-builtin
#include "texts.h"
#include <sys/socket.h>
#include <sys/uio.h>

static const char content[] = "one\ntwo\n";
static const struct iovec pieces[] = {{area + OUT, 3}, {area + RIGHT, 9}};

static FILE *stream;
static int file;
static int sockets[2];

static void operations(bool performing) {
    PROBE(read, writes(OUT, 8), use(read(file, out, ROOM)));
    PROBE(pread, writes(OUT, 6), use(pread(file, out, ROOM, 2)));
    PROBE(readv, (writes(OUT, 3), writes(RIGHT, 5)), use(readv(file, pieces, 2)));
    PROBE(recv, writes(OUT, 8), use(recv(sockets[0], out, ROOM, 0)));
    PROBE(write, reads(LEFT, 7), use(write(file, left, 7)));
    PROBE(pwrite, reads(LEFT, 7), use(pwrite(file, left, 7, 2)));
    PROBE(writev, (reads(OUT, 3), reads(RIGHT, 9)), use(writev(file, pieces, 2)));
    PROBE(send, reads(LEFT, 7), use(send(sockets[1], left, 7, 0)));
    PROBE(fread, writes(OUT, 8), use((long)fread(out, 2, ROOM, stream)));
    PROBE(fread_unlocked, writes(OUT, 8), use((long)(fread_unlocked)(out, 1, ROOM, stream)));
    PROBE(fgets, writes(OUT, 5), escape(fgets(out, ROOM, stream)));
    PROBE(fwrite, reads(LEFT, 6), fwrite(left, 2, 3, stream));
    PROBE(fputs, reads(LEFT, SIZE), fputs(left, stream));
    PROBE(puts, reads(LEFT, SIZE), puts(left));
    PROBE(fprintf, reads(LEFT, SIZE), fprintf(stream, "%d %s", 1, left));
    PROBE(sprintf, writes(OUT, 4), sprintf(out, "%d", 123));
    PROBE(snprintf, (reads(LEFT, 7), writes(OUT, 8)), snprintf(out, ROOM, "%.7s", left));
}

int main(void) {
    stream = tmpfile();
    CHECK(stream != NULL && fputs(content, stream) >= 0);
    rewind(stream);
    file = fileno(stream);
    CHECK(socketpair(AF_UNIX, SOCK_STREAM, 0, sockets) == 0 && write(sockets[1], content, 8) == 8);
    probe_texts(operations);
}
