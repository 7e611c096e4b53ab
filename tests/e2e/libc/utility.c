/* What the re-entrant utilities and the calls on sockets write for their callers. */
#include "texts.h"
#include <arpa/inet.h>
#include <sys/select.h>
#include <wchar.h>

enum { RESULT = 704 };

static void *const result = area + RESULT;
static const wchar_t *volatile wide = L"ab";

static int open_socket(void) {
    int pair[2];
    CHECK(socketpair(AF_UNIX, SOCK_STREAM, 0, pair) == 0);
    return pair[0];
}

static void operations(bool performing) {
    socklen_t room = ROOM;
    PROBE(rand_r, writes(RESULT, sizeof(unsigned)), use(rand_r(result)));
    PROBE(inet_pton, writes(RESULT, 4), CHECK(inet_pton(AF_INET, "127.0.0.1", result) == 1));
    PROBE(asprintf, writes(RESULT, sizeof(char *)), CHECK(asprintf(result, "%d", 1) == 1));
    PROBE(wcscpy, writes(RESULT, 3 * sizeof(wchar_t)), escape(wcscpy(result, wide)));
    PROBE(mbstowcs, writes(RESULT, 3 * sizeof(wchar_t)), CHECK(mbstowcs(result, "ab", 9) == 2));
    PROBE(select, writes(RESULT, 8), CHECK(!select(3, result, NULL, NULL, &(struct timeval){0})));
    PROBE(getsockname, writes(RESULT, 2), CHECK(!getsockname(open_socket(), result, &room)));
}

int main(void) { probe_texts(operations); }
