import re
import shutil
import subprocess

import yaml

from tests.support.command import STREAMER
from tests.support.daemon import ROOT
from tests.support.needs import program

DEPLOY = ROOT / "deploy"


def succeeds(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_prometheus_takes_its_configuration_and_rules():
    succeeds(program("promtool"), "check", "config", "--syntax-only", DEPLOY / "prometheus.yml")
    succeeds(program("promtool"), "check", "rules", DEPLOY / "rules.yml")


def test_the_rules_fire_on_faults_and_only_then(tmp_path):
    def case(alert, series, *labels):
        expression = f'count by (severity) (ALERTS{{alertname="{alert}",alertstate="firing"}})'
        return {
            "interval": "1m",
            "input_series": [{"series": name, "values": values} for name, values in series.items()],
            "promql_expr_test": [
                {
                    "expr": expression,
                    "eval_time": "40m",
                    "exp_samples": [{"labels": x, "value": 1} for x in labels],
                }
            ],
        }

    critical, warning = '{severity="critical"}', '{severity="warning"}'
    reports, skips = 'streamer_reports_total{source="a"}', 'streamer_skipped_total{cause="bad_checksum"}'
    tests = [
        case("StreamerDown", {}, critical),
        case("StreamerDown", {'up{job="streamer"}': "1x40"}),
        case("StreamerReadsNothing", {reports: "0+100x20 2000x20"}, critical),
        case("StreamerReadsNothing", {reports: "0+1x40"}),
        case("StreamerFallingBehind", {"streamer_consumer_lag_records": "0+500x40"}, warning),
        case("StreamerFallingBehind", {"streamer_consumer_lag_records": "90000-500x40"}),
        case("StreamerFeedGarbled", {reports: "0+100x40", skips: "0+20x40"}, warning),
        case("StreamerFeedGarbled", {reports: "0+100x40", skips: "0+2x40"}),
        case(
            "StreamerAlertsLost",
            {"streamer_sink_dropped_total": "0x35 4x5", "streamer_sink_rejected_total": "0x40"},
            critical,
        ),
    ]
    (path := tmp_path / "test.yml").write_text(
        yaml.dump({"rule_files": [str(DEPLOY / "rules.yml")], "tests": tests})
    )
    succeeds(program("promtool"), "test", "rules", path)


def test_systemd_takes_the_unit(tmp_path):
    unit = (DEPLOY / "streamer.service").read_text().replace("/opt/streamer/bin/streamer", " ".join(STREAMER))
    (path := tmp_path / "streamer.service").write_text(unit)
    assert "streamer.service" not in succeeds(program("systemd-analyze"), "verify", "--man=no", path).stderr
    succeeds("systemd-analyze", "security", "--offline=true", "--threshold=15", path)


def test_compose_takes_its_file_and_the_commands_in_it_exist(tmp_path, monkeypatch):
    deploy = shutil.copytree(DEPLOY, tmp_path / "deploy")
    (deploy / "token").touch()
    monkeypatch.setenv("AIS_SOURCE", "tcp://receiver:10110")
    tool = program("docker-compose", "docker")
    compose = [tool] if tool.endswith("compose") else [tool, "compose"]
    services = yaml.safe_load(succeeds(*compose, "-f", deploy / "compose.yaml", "config").stdout)["services"]
    for name in ("ingest", "worker"):
        command, *flags = services[name]["command"]
        known = re.findall(
            r"--[a-z-]+", re.sub(r"\x1b\[[\d;]*m", "", succeeds(*STREAMER, command, "--help").stdout)
        )
        assert {flag.partition("=")[0] for flag in flags} <= set(known)
