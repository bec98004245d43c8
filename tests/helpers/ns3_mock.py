"""Stands in for ns-3's driver. It notes its orders in orders.txt, and fails as $MOCK_NS3 says.

In each millisecond, link k (from 1) delivers k packets of 1,000 B in one exchange, each 2 ms old.
"""

import os
import sys
import time
from pathlib import Path

DELIVERY, EXCHANGE, QUEUE, MS = 0, 1, 7, 10**6
FAILS_AFTER = 10 * MS


def put_in_place(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!{sys.executable} -S\n{Path(__file__).read_text()}")
    path.chmod(0o755)


def fail(how):
    print("assert failed: the last words", file=sys.stderr, flush=True)
    if how == "abort":
        os.abort()
    if how == "exit":
        sys.exit(3)
    if how == "hang":
        time.sleep(600)
    if how == "slow":
        for _ in range(20):
            print(end=" ", flush=True)
            time.sleep(0.1)
    if how == "nonsense":
        print(DELIVERY, 2 * FAILS_AFTER, 99, 0, 0, -1, 0, end=" ")


def main():
    n_links, now = 0, 0
    for line in sys.stdin:
        with open("orders.txt", "a") as noted:
            noted.write(line)
        word, *numbers = line.split()
        n_links += word == "link"
        if word != "run":
            continue
        if now == FAILS_AFTER and "MOCK_NS3" in os.environ:
            fail(os.environ["MOCK_NS3"])
        events, start, now = [], now, int(numbers[0])
        for tick in range(start + MS, now + 1, MS):
            for k in range(n_links):
                events += [DELIVERY, tick, k, tick - 2 * MS, 1000, -1, 0] * (k + 1)
                events += [EXCHANGE, tick, k, 1, k + 1, k + 1, 5]
        events += [each for k in range(n_links) for each in (QUEUE, now, k, 7, 0, 0, 0)]
        # A sign of life may come right after an answer.
        print(" ".join(map(str, events)) + "\n ", end="", flush=True)


if __name__ == "__main__":
    main()
