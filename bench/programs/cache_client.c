/* Usage: cache_client PORT SECONDS
 *
 * Keeps a memcached on the loopback address busy: each connection has one request in flight, and
 * one in ten is a store. Prints the requests a second and their 99th percentile in microseconds. */
#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { CONNECTIONS = 16, KEYS = 10000, VALUE_SIZE = 100, ROOM = 512, SLOWEST = 100000 };

static struct connection {
    double asked_at;
    const char *ending;
    size_t received;
    char reply[ROOM];
} connections[CONNECTIONS];

static struct pollfd sockets[CONNECTIONS];
/* By microsecond. */
static unsigned long latencies[SLOWEST + 1];
static unsigned long answered;

static void require(bool condition, const char *what) {
    if (!condition) {
        perror(what);
        exit(1);
    }
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e6 + (double)time.tv_nsec / 1e3;
}

static int connect_to(uint16_t port) {
    const struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    const int server = socket(AF_INET, SOCK_STREAM, 0);
    require(server >= 0 && connect(server, (const struct sockaddr *)&address, sizeof address) == 0,
            "connect");
    setsockopt(server, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    return server;
}

static void ask(int index) {
    static unsigned seed = 1;
    const int key = rand_r(&seed) % KEYS;
    const bool stores = rand_r(&seed) % 10 == 0;
    char request[ROOM];
    const int size = stores ? snprintf(request, ROOM, "set k%d 0 0 %d\r\n%0*d\r\n", key, VALUE_SIZE,
                                       VALUE_SIZE, key)
                            : snprintf(request, ROOM, "get k%d\r\n", key);
    connections[index].ending = stores ? "STORED\r\n" : "END\r\n";
    connections[index].received = 0;
    connections[index].asked_at = now();
    require(write(sockets[index].fd, request, (size_t)size) == size, "write");
}

static void listen_to(int index) {
    struct connection *connection = &connections[index];
    const ssize_t size = read(sockets[index].fd, connection->reply + connection->received,
                              ROOM - 1 - connection->received);
    require(size > 0, "read");
    connection->received += (size_t)size;
    connection->reply[connection->received] = '\0';
    if (strstr(connection->reply, connection->ending)) {
        const double latency = now() - connection->asked_at;
        latencies[latency < SLOWEST ? (size_t)latency : SLOWEST]++;
        answered++;
        ask(index);
    }
}

static unsigned percentile_99(void) {
    unsigned latency = 0;
    for (unsigned long faster = 0; faster * 100 < answered * 99; latency++) {
        faster += latencies[latency];
    }
    return latency;
}

int main(int argc, char **argv) {
    if (argc != 3) {
        (void)fputs("usage: cache_client PORT SECONDS\n", stderr);
        return 2;
    }
    for (int i = 0; i < CONNECTIONS; i++) {
        sockets[i] = (struct pollfd){connect_to((uint16_t)strtoul(argv[1], NULL, 10)), POLLIN, 0};
    }
    const double start = now();
    const double end = start + strtod(argv[2], NULL) * 1e6;
    for (int i = 0; i < CONNECTIONS; i++) {
        ask(i);
    }
    while (now() < end) {
        require(poll(sockets, CONNECTIONS, 10000) > 0, "no reply");
        for (int i = 0; i < CONNECTIONS; i++) {
            if (sockets[i].revents) {
                listen_to(i);
            }
        }
    }
    printf("%.0f %u\n", (double)answered * 1e6 / (now() - start), percentile_99());
    return 0;
}
