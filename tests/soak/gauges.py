"""What the soak measures, and whether it stayed level."""

from contextlib import suppress
from statistics import median

import psutil

# By how much the last third of a run may exceed the middle one: so many, and this share. The first is for warming up.
SLACK = {"connections": (2, 0), "threads": (2, 0), "files": (6, 0), "MB": (8, 0.03)}


def read(processes, postgres, redis):
    """One sample, by (what is measured, unit). A worker is counted with its children."""
    with postgres.connect() as server:
        held = dict(server.execute("SELECT application_name, count(*) FROM pg_stat_activity GROUP BY 1").fetchall())
    sample = {("redis", "connections"): len(redis.client.client_list())}
    for name, process in processes.items():
        parent, threads, files, memory = psutil.Process(process.popen.pid), 0, 0, 0
        for each in (parent, *parent.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                threads += each.num_threads()
                files += each.num_fds()
                memory += each.memory_info().rss
        figures = {"connections": held.get(name, 0), "threads": threads, "files": files, "MB": memory // 2**20}
        sample |= {(name, unit): figure for unit, figure in figures.items()}
    return sample


def thirds(series):
    """Medians, so that a thread which happens to be ending counts for nothing."""
    size = len(series) // 3
    return median(series[:size]), median(series[size:-size]), median(series[-size:])


def is_level(series, unit):
    (_, middle, last), (count, share) = thirds(series), SLACK[unit]
    return last <= middle + count + share * middle
