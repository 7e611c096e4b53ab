"""Debian's servers, with a client on the loopback address. Both have races of their own."""

import socket
import time
from contextlib import ExitStack
from typing import Callable

from harness import product
from harness.scratch import ScratchTest

HOST = "127.0.0.1"
CLIENTS = 8
ROUNDS = 10
PAUSE_SECONDS = 0.05


def free_port() -> int:
    with socket.create_server((HOST, 0)) as placeholder:
        return int(placeholder.getsockname()[1])


class Servers(ScratchTest):
    def serve(self, command: str, exchange: Callable[[int, int], tuple[str, str]]) -> None:
        """`exchange` gives the request of a client in a round, and the reply that it expects."""
        port = free_port()
        words = command.format(host=HOST, port=port).split()
        server = product.start(words, self.folder, product.recording_into(self.traces))
        try:
            for _ in range(int(product.HANG_SECONDS / PAUSE_SECONDS)):
                with socket.socket() as probe:
                    if server.poll() is not None or probe.connect_ex((HOST, port)) == 0:
                        break
                time.sleep(PAUSE_SECONDS)
            self.converse(port, exchange)
        finally:
            server.terminate()
            outcome = product.finish(server)
        self.assertEqual((outcome.status, outcome.stderr), (0, ""))
        _, report = product.analyze(self.traces)
        self.assertTrue(report["complete"])
        self.assertGreater(report["stats"]["threads"], 2)

    def converse(self, port: int, exchange: Callable[[int, int], tuple[str, str]]) -> None:
        with ExitStack() as cleanup:
            clients = [
                cleanup.enter_context(socket.create_connection((HOST, port), product.HANG_SECONDS))
                for _ in range(CLIENTS)
            ]
            readers = [cleanup.enter_context(client.makefile("rb")) for client in clients]
            for turn in range(ROUNDS):
                exchanges = [exchange(number, turn) for number in range(CLIENTS)]
                for client, (request, _) in zip(clients, exchanges):
                    client.sendall(request.encode())
                for reader, (_, reply) in zip(readers, exchanges):
                    self.assertEqual(reader.read(len(reply)).decode(), reply)

    def test_memcached(self) -> None:
        self.serve(
            "memcached -u nobody -l {host} -p {port} -U 0 -t 2",
            lambda client, turn: (
                f"set k{client} 0 0 3\r\n{turn:03}\r\nget k{client}\r\n",
                f"STORED\r\nVALUE k{client} 0 3\r\n{turn:03}\r\nEND\r\n",
            ),
        )

    def test_redis_with_io_threads(self) -> None:
        self.serve(
            "redis-server --bind {host} --port {port} --io-threads 2 --io-threads-do-reads yes",
            lambda client, turn: (f"INCR k{client}\r\n", f":{turn + 1}\r\n"),
        )
