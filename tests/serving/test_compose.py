"""The compose file's own commands and health checks, as plain processes. The image itself is not built here."""

import json
import os
import re
import signal
import subprocess
import sysconfig
from contextlib import ExitStack

import yaml

from domain.people import INSTALLATION
from index_admin.accounts import tokens
from tests.promises.market import RULES
from tests.promises.processes import Process, Site
from tests.promises.runs import eventually
from tests.promises.servers import free_port
from tests.support.stores import ROOT

SERVICES = yaml.safe_load((ROOT / "docker/compose.yaml").read_text())["services"]
OURS = {name: service for name, service in SERVICES.items() if "build" in service}
PRICES = "date,security,close\n2025-01-03,AAA,51\n2025-01-03,BBB,30\n2025-01-03,CCC,10\n"


def test_no_secret_is_fixed_and_nothing_runs_as_root_or_unwatched():
    for service in SERVICES.values():
        assert service["healthcheck"]["test"]
        assert service["volumes"]
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))
        for name, value in service.get("environment", {}).items():
            assert not re.search(r"://[^/]*:[^/]*@", value)
            assert not re.search("PASSWORD|SECRET|TOKEN", name) or re.fullmatch(r"\$\{\w+:\?.*\}", value)
    dockerfile = (ROOT / "docker/Dockerfile").read_text()
    assert re.findall(r"^USER (\S+)", dockerfile, re.M) == ["10001"]
    copied = [name for line in re.findall(r"^COPY (?!--from)(.*) \S+$", dockerfile, re.M) for name in line.split()]
    admitted = (ROOT / "docker/Dockerfile.dockerignore").read_text().split()
    assert copied
    assert [name for name in copied if not (ROOT / name).exists() or f"!{name}" not in admitted] == []


def test_the_compose_files_commands_run_an_index_behind_a_proxy(postgres, office, own_redis, tmp_path):
    def local(name, words):
        """What a container would have had to itself."""
        own = {"0.0.0.0": "127.0.0.1", "8000": str(port), "/tmp/heartbeat": str(tmp_path / f"{name}.heartbeat")}
        return [re.sub("|".join(map(re.escape, own)), lambda found: own[found[0]], word) for word in words]

    def is_healthy(name):
        processes[name].require_running()
        kind, *words = local(name, OURS[name]["healthcheck"]["test"])
        words = ["sh", "-c", *words] if kind == "CMD-SHELL" else words
        return subprocess.run(words, env=env, capture_output=True).returncode == 0

    office.launch(rules=RULES)
    port, (_, token) = free_port(), tokens.issue(INSTALLATION, office.users["client"], "a fund")
    places = {
        "DATABASE_URL": postgres.url,
        "PGPASSWORD": "",
        "REDIS_URL": own_redis.url,
        "INDEX_ADMIN_INBOX": str(tmp_path / "inbox"),
        "TRUSTED_PROXY": "*",
    }
    assert all(service["environment"].keys() == places.keys() for service in OURS.values())
    env_file = {
        "INDEX_ADMIN_URL": "https://indices.example.com",
        "INDEX_ADMIN_SWEEP_SECONDS": "1",
        "INDEX_ADMIN_SETTLE_SECONDS": "1",
    }
    env = postgres.env | places | env_file | {"PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    (folder := tmp_path / "inbox/vendor/TEST/prices").mkdir(parents=True)
    (folder / "eod.csv").write_text(PRICES)

    with ExitStack() as stack:
        processes = {
            name: stack.enter_context(Process(local(name, service["command"]), env, tmp_path / f"{name}.log"))
            for name, service in OURS.items()
        }
        written = postgres.home / "files/TEST/2025-01-03/TEST_levels_2025-01-03_v1.csv"
        eventually(lambda: any(each.require_running() for each in processes.values()) or written.exists(), "it closes")
        for name in OURS:
            eventually(lambda name=name: is_healthy(name), f"{name} is healthy")

        site, path = Site(port, token), "/api/v1/indices/TEST/levels/"
        named = {"Host": "indices.example.com"}
        assert site.get(path, headers=named, redirect=False).headers["Location"] == f"https://indices.example.com{path}"
        answer = site.get(path, headers=named | {"X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7"})
        assert (answer.status, b'"1010.00"' in answer.data) == (200, True)
        assert answer.headers["Strict-Transport-Security"].startswith("max-age=31536000")

        for process in processes.values():
            process.popen.send_signal(signal.SIGTERM)
        assert {name: each.popen.wait() for name, each in processes.items()} == dict.fromkeys(OURS, 0)

    lines = [
        json.loads(line) for each in processes.values() for line in each.log.read_text().splitlines() if "{" in line
    ]
    assert [line for line in lines if line["level"] == "ERROR"] == []
    assert any(line.get("address") == "192.0.2.7" for line in lines)
    assert any(line["message"] == "TEST: the close of 2025-01-03 is published" for line in lines)
