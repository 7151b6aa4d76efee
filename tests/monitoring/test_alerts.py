"""The shipped alert rules, against what /metrics really serves."""

import re
import shutil
import subprocess
import sysconfig
import time

import pytest
import yaml

from index_admin.delivery import recipients
from index_admin.intraday import service as intraday
from index_admin.scheduling import tasks
from tests.scheduling.test_calendars import END, SINGAPORE, library  # noqa: F401
from tests.support.stores import ROOT

FILE = ROOT / "docker/alerts.yml"
RULES = yaml.safe_load(FILE.read_text())["groups"][0]["rules"]


@pytest.fixture
def scrape(office, own_redis, settings, client):
    settings.REDIS_URL, settings.METRICS_TOKEN = own_redis.url, "monitor"

    def scrape():
        text = client.get("/metrics", headers={"Authorization": "Bearer monitor"}).text
        return dict(line.rsplit(" ", 1) for line in text.splitlines() if line.startswith("index_admin_"))

    return scrape


def require_firing(series, names, folder):
    """Prometheus's own tool evaluates the rules over ten minutes of these values."""
    promtool = shutil.which("promtool") or shutil.which("promtool", path=sysconfig.get_path("scripts"))
    if not promtool:
        pytest.skip("no promtool on the PATH")
    firing = [{"labels": f'{{alertname="IndexAdmin{name}"}}', "value": 1} for name in names]
    query = 'count by (alertname) (ALERTS{alertstate="firing"})'
    test = {
        "interval": "1m",
        "input_series": [{"series": name, "values": f"{float(value):f}+0x10"} for name, value in series.items()],
        "promql_expr_test": [{"expr": query, "eval_time": "10m", "exp_samples": firing}],
    }
    (file := folder / "test.yml").write_text(yaml.safe_dump({"rule_files": [str(FILE)], "tests": [test]}))
    done = subprocess.run([promtool, "test", "rules", file], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_series_that_a_rule_reads_is_served(scrape):
    read = {name for rule in RULES for name in re.findall(r"index_admin_\w+(?:{.*?})?", rule["expr"])}
    assert len(read) == len(RULES) - 1
    assert read - set(scrape()) == set()


def test_no_alert_fires_while_all_is_well_and_each_trouble_fires_its_own(
    office,
    day,
    scrape,
    own_redis,
    library,  # noqa: F811
    tmp_path,
):
    def tended(moment):
        day.at(moment).run()
        intraday.run_round()
        return scrape()

    library("old", "XSES", last=END)
    office.launch(securities=SINGAPORE).close_until("2025-01-06")
    recipients.add_recipient(office.operator, "TEST", "desk@example.com")
    require_firing(tended("2025-01-06T18:00-05:00"), [], tmp_path)

    firing = ["CalendarEnding"]
    require_firing(tended("2025-01-07T08:00-05:00"), firing, tmp_path)

    day.drop("vendor/TEST/prices/eod.csv", "date,security,close\n2025-01-07,AAA,n/a\n")
    require_firing(tended("2025-01-07T08:05-05:00"), firing := [*firing, "FileRefused"], tmp_path)

    office.put_through(office.enter("AAA", "rights", "2025-02-03", new=1, held=4, amount=10).proposal)
    tasks.run_periodic("deliver")
    require_firing(tended("2025-01-07T08:20-05:00"), firing, tmp_path)
    require_firing(tended("2025-01-07T08:21-05:00"), firing := [*firing, "AnnouncementLate"], tmp_path)

    own_redis.client.xadd("index-admin:ticks", {"index": "TEST"}, id=f"{int(time.time() - 60) * 1000}-0")
    require_firing(scrape(), firing := [*firing, "TickBacklog"], tmp_path)

    day.at("2025-01-07T18:00-05:00")
    own_redis.stop()
    stopped = ["CloseLate", "ScheduleFailing", "RedisDown", "Down"]
    require_firing(scrape() | {'up{job="index-admin"}': 0}, [*firing[:-1], *stopped], tmp_path)
