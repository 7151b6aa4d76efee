"""The long run: `python -m tests.differential --histories 1000`. A failure is repeated by its seed, with `--first`."""

import argparse
import os
import sys
from functools import partial
from multiprocessing import get_context

from tests.differential.attempts import attempt


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--histories", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--stored", action="store_true", help="through the use cases and SQLite, which is slower")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    os.environ["POLARS_MAX_THREADS"] = "1"
    seeds, failed = range(options.first, options.first + options.histories), 0
    with get_context("spawn").Pool(options.processes) as pool:
        for done, fault in enumerate(pool.imap(partial(attempt, stored=options.stored), seeds), 1):
            if fault:
                failed += 1
                print(fault, flush=True)
            if done % 100 == 0 or done == len(seeds):
                print(f"{done} histories, {failed} wrong", flush=True)
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
