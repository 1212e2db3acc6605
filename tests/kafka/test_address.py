import pytest

from streamer.errors import StreamerError
from streamer.kafka.address import Topic


@pytest.mark.parametrize(
    ("url", "servers", "name"),
    [
        ("kafka://broker/ais", ("broker:9092",), "ais"),
        ("kafka://a:1,b.example:2/ais.raw-1", ("a:1", "b.example:2"), "ais.raw-1"),
        ("KAFKA://[::1]:9093/x", ("[::1]:9093",), "x"),
    ],
)
def test_addresses_are_read(url, servers, name):
    assert Topic.parse(url) == Topic(servers, name)


@pytest.mark.parametrize(
    "rest", ["", "/ais", "a:x/ais", "a:70000/ais", "a,/ais", "a", "a/", "a/b/c", "a/..", "a/b c"]
)
def test_a_wrong_address_is_refused(rest):
    with pytest.raises(StreamerError, match=r"kafka://host:port/topic|needs a topic"):
        Topic.parse(f"kafka://{rest}")


@pytest.mark.parametrize("url", ["kafka://me:hunter2@a/ais", "kafka://a/ais?password=hunter2"])
def test_a_password_in_the_address_is_refused_and_not_repeated(url):
    with pytest.raises(StreamerError, match=r"\[kafka\] settings") as refusal:
        Topic.parse(url)
    assert "hunter2" not in str(refusal.value)
