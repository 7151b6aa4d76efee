"""PostgreSQL and Redis servers of a test's own, on loopback, which it may stop and crash."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import psycopg
import pytest
import redis

from index_admin import database
from tests.promises.runs import eventually
from tests.support.stores import Store, using


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Redis:
    def __init__(self, folder, *options):
        self.options = options
        self.program = shutil.which("redis-server") or pytest.skip("no redis-server on PATH")
        self.folder, self.port = folder, free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)

    def start(self):
        words = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--dir", self.folder]
        self.process = subprocess.Popen([self.program, *words, *self.options], stdout=subprocess.DEVNULL)
        eventually(self._answers, "Redis answers")

    def stop(self):
        self.process.kill()
        self.process.wait()

    def _answers(self):
        assert self.process.poll() is None, "Redis has stopped"
        try:
            return self.client.ping()
        except redis.ConnectionError:
            return False


class Postgres:
    def __init__(self, folder):
        installed = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        initdb = shutil.which("initdb") or (installed or pytest.skip("no initdb of PostgreSQL"))[-1]
        self.programs, self.folder, self.port = Path(initdb).resolve().parent, folder, free_port()
        self.url = f"postgresql://postgres@127.0.0.1:{self.port}/postgres"
        self.account = {"cwd": folder}
        if os.geteuid() == 0:
            # PostgreSQL will not run as root.
            shutil.chown(folder, "nobody")
            self.account |= {"user": "nobody", "group": 65534, "extra_groups": []}
        words = ["-D", "data", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run([self.programs / "initdb", *words], check=True, capture_output=True, **self.account)

    def start(self):
        words = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        # A crash of the server leaves the system's buffers whole, so they need not be forced to disk.
        words += ["-c", "fsync=off"]
        self.process = subprocess.Popen([self.programs / "postgres", *words], stderr=subprocess.DEVNULL, **self.account)
        eventually(self._answers, "PostgreSQL answers")

    def stop(self):
        """As in a crash: there is no checkpoint, and the next start has to recover."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    @contextmanager
    def frozen(self):
        """Its sockets stay open, and nothing answers."""
        server = psutil.Process(self.process.pid)
        server.suspend()
        children = server.children()
        try:
            for child in children:
                with suppress(psutil.NoSuchProcess):
                    child.suspend()
            yield
        finally:
            for process in (*children, server):
                with suppress(psutil.NoSuchProcess):
                    process.resume()

    def connect(self):
        return psycopg.connect(self.url, autocommit=True, application_name="test")

    def _answers(self):
        assert self.process.poll() is None, "PostgreSQL has stopped"
        try:
            self.connect().close()
        except psycopg.OperationalError:
            return False
        return True


@contextmanager
def running(kind, *options):
    # Not under pytest's folder, which another account cannot enter.
    with tempfile.TemporaryDirectory(prefix="index-admin-server-") as folder:
        server = kind(folder, *options)
        try:
            server.start()
            yield server
        finally:
            server.stop()


@contextmanager
def store_on(postgres, home):
    home.mkdir()
    with using(Store(home, postgres.url)) as store:
        database.prepare()
        yield store
