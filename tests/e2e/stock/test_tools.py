"""Debian's python3, git and sqlite3 give their native results with threads."""

from harness import product
from harness.product import Json
from harness.scratch import ScratchTest

PYTHON = """
import _thread, zlib
def work(number):
    results[number] = zlib.crc32(zlib.compress(bytes(range(256)) * 100 * number))
    locks[number].release()
results, locks = [0] * 3, [_thread.allocate_lock() for _ in range(3)]
for number, lock in enumerate(locks):
    lock.acquire()
    _thread.start_new_thread(work, (number,))
print([lock.acquire() for lock in locks], results)
"""

SORT = """
pragma threads = 2; pragma cache_size = 10; pragma temp_store = file;
with recursive numbers(n) as (select 1 union all select n + 1 from numbers where n < 5000)
select n from numbers order by printf('%500d', n * 7919 % 10007)
"""


class Tools(ScratchTest):
    def record_like_native(self, *command: str) -> Json:
        native = product.run(command, self.folder)
        self.assertEqual((native.status, native.stderr), (0, ""))
        self.assertEqual(self.preloaded(*command), native)
        _, report = product.analyze(self.traces)
        self.assertTrue(report["complete"])
        self.assertGreater(report["stats"]["threads"], 1)
        return report

    def test_python(self) -> None:
        self.record_like_native("/usr/bin/python3", "-I", "-S", "-c", PYTHON)

    def test_git(self) -> None:
        for number in range(50):
            (self.folder / f"{number}.txt").write_text(f"line {number}\n" * 100)
        # Git decides on colour in a race that its authors accept.
        grep = "git grep --no-index --no-color --threads=2 -c 1 -- *.txt"
        self.assertEqual(self.record_like_native(*grep.split())["findings"], [])

    def test_sqlite(self) -> None:
        self.record_like_native("sqlite3", "-init", "/dev/null", "-batch", ":memory:", SORT)
