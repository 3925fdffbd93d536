import json

import pytest

from edge.errors import EdgeError
from edge.link.profiles import parse_profile
from tests.commands import run


def test_ten_on_the_weakest_link():
    line = json.loads(run("budget", "--patients", 10, "--profile", "hf-weak", "--jsonl").stdout)
    assert (line["packet_bytes"], line["frames"], line["carries_load"]) == (51, 1, True)
    assert (line["airtime_s"], line["update_interval_s"]) == (5.8, 11.6)
    assert line["buffers"][:2] == [
        {"name": "serial_read", "count": 10, "bytes_each": 8000},
        {"name": "history", "count": 40, "bytes_each": 32000},
    ]


def test_an_overload_is_said_in_words():
    text = run("budget", "--patients", 51).stdout
    assert "cannot carry the load" in text
    assert "69.6 s" in text


def test_own_profile_from_toml(tmp_path):
    (tmp_path / "a.toml").write_text('profile = "bytes=200, bitrate=408, seconds=1"\nduty = 0.25')
    line = json.loads(run("budget", "--config", tmp_path / "a.toml", "--jsonl").stdout)
    assert (line["airtime_s"], line["update_interval_s"]) == (2, 8)


@pytest.mark.parametrize("arguments", ["--duty nan", "--duty 0", "--patients 0", "--profile vhf"])
def test_bad_options(arguments):
    result = run("budget", *arguments.split())
    assert result.returncode != 0
    assert arguments.split()[1] in result.stderr


@pytest.mark.parametrize(
    "text",
    [
        "bytes=51",
        "seconds=1",
        "bytes=16,seconds=1",
        "bytes=51.5,seconds=1",
        "bytes=51,seconds=0",
        "bytes=51,seconds=nan",
        "bytes=51,bitrate=inf",
        "bytes=51,seconds=1,seconds=2",
        "bytes=51,secs=1",
    ],
)
def test_bad_profiles(text):
    with pytest.raises(EdgeError, match="profile"):
        parse_profile(text)
