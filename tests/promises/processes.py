"""The product's commands as processes of their own, and a client for the site that they serve."""

import os
import signal
import subprocess
from contextlib import suppress

import urllib3

from tests.promises.runs import eventually


class Process:
    """In a group of its own, so that a worker's children end with it. Its output is kept in `log`."""

    def __init__(self, words, env, log):
        self.words, self.env, self.log = words, env, log
        self.start()

    def start(self):
        with self.log.open("ab") as log:
            self.popen = subprocess.Popen(self.words, env=self.env, stdout=log, stderr=log, start_new_session=True)

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def kill(self):
        if self.popen.returncode is None:
            self.signal(signal.SIGKILL)
            self.popen.wait()

    def kill_children(self):
        for child in subprocess.run(["pgrep", "-P", str(self.popen.pid)], capture_output=True).stdout.split():
            with suppress(ProcessLookupError):
                os.kill(int(child), signal.SIGKILL)

    def require_running(self):
        assert self.popen.poll() is None, f"{self.words} has stopped:\n{self.log.read_text()[-3000:]}"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


class Site:
    def __init__(self, port, token=""):
        self.address = f"http://127.0.0.1:{port}"
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._pool = urllib3.PoolManager(retries=False, timeout=120, maxsize=20)

    def request(self, method, path, headers=None, **more):
        """None where the connection fails."""
        try:
            return self._pool.request(method, self.address + path, headers=self._headers | (headers or {}), **more)
        except urllib3.exceptions.HTTPError:
            return None

    def get(self, path, **more):
        return self.request("GET", path, **more)

    def upload(self, code, kind, text, key):
        fields = {"reason": key, "file": (f"{kind}.csv", text)}
        return self.request("POST", f"/api/v1/indices/{code}/data/{kind}/", {"Idempotency-Key": key}, fields=fields)

    def wait_for(self, process):
        def is_healthy():
            process.require_running()
            return (answer := self.get("/healthz")) and answer.status == 200

        eventually(is_healthy, "the site is healthy")
