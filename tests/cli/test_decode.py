from tests.support.command import json_lines, refusal, streamer
from tests.support.nmea import message, tag


def test_decode_prints_every_position_and_counts_the_rest():
    stamped = tag("c:1700000000250") + message()
    lines = [
        stamped,
        stamped,
        "noise",
        message(type=5, shipname="ALBA"),
        message(course=360),
        message(type=21),
    ]
    done = streamer("decode", "-", input="\n".join(lines))
    row = {"mmsi": 211_000_001, "time": "2023-11-14T22:13:20.250Z", "lat": 54.5, "lon": -10.25, "sog": 12.3}
    assert json_lines(done.stdout) == [{**row, "cog": 45.6}] * 2 + [{**row, "time": None, "cog": None}]
    assert done.stderr.splitlines() == ["decoded 3 position reports", "skipped 2: not_ais 1, not_vessel 1"]


def test_decode_takes_the_options_that_its_refusal_names(tmp_path):
    (table := tmp_path / "t.csv").write_text("mmsi;Zeit;lat;lon;sog;cog\n7;01/06/2018 12:00;1;2;3;4\n")
    assert "--date-order" in refusal("decode", table, "--column", "time=Zeit")
    done = streamer("decode", table, "--column", "time=Zeit", "--date-order", "day-first")
    assert json_lines(done.stdout)[0]["time"] == "2018-06-01T12:00:00Z"
