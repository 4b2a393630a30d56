import json
from contextlib import suppress
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.common.errors import Refusal
from app.historian.sources.payloads import Field, fields_in
from app.plant.readings import Quality

BERLIN = ZoneInfo("Europe/Berlin")
NOON = datetime(2024, 3, 14, 12, tzinfo=UTC)  # 1710417600 s after 1970


def read(payload, tag="t"):
    body = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return [
        (*field.read()[:2], None if field.time is None else field.read_time(BERLIN, NOON))
        for field in fields_in("t", body, {tag})
    ]


@pytest.mark.parametrize(
    ("payload", "tag", "time"),
    [
        (b"2.5", "t", None),
        (b" +2.50\r\n", "t", None),
        ("2.5", "t", None),
        ({"value": 2.5, "time": "2024-03-14T12:00:00Z"}, "t", NOON),
        ({"Value": "2.5", "Timestamp": "2024-03-14 13:00"}, "t", NOON),
        ({"id": "probe-1", "value": 2.5, "ts": 1710417600}, "t", NOON),
        ({"v": 2.5, "q": True, "t": 1710417600000}, "t", NOON),
        ({"do": 2.5, "t": 18.5, "q": 4200}, "t/do", None),
        ({"ts": 1710417600000000000, "values": {"do": 2.5}}, "t/values/do", NOON),
        ({"do": {"value": 2.5, "quality": 192}, "time": 1710417600.0}, "t/do", NOON),
        (
            {"timestamp": 1, "values": [{"id": "A.DO", "v": 2.5, "t": 1710417600000}, {"v": 9}]},
            "t/A.DO",
            NOON,
        ),
    ],
)
def test_the_usual_shapes_of_message_give_the_same_reading(payload, tag, time):
    assert read(payload, tag) == [(2.5, Quality.GOOD, time)]


@pytest.mark.parametrize(
    ("more", "quality"),
    [
        ({"quality": "Good_LocalOverride"}, Quality.GOOD),
        ({"quality": "Bad_NotConnected"}, Quality.BAD),
        ({"quality": False}, Quality.BAD),
        ({"quality": "uncertain"}, Quality.SUSPECT),
        ({"quality": 0}, Quality.SUSPECT),  # bad in classic OPC, good in OPC UA
        ({"StatusCode": 0}, Quality.GOOD),
        ({"StatusCode": 0x808C0000}, Quality.BAD),
        ({"q": False}, Quality.BAD),  # Kepware
        ({"qualityCode": 192}, Quality.GOOD),  # Ignition
        ({"qualityCode": -2147483132}, Quality.BAD),
        ({"qualityCode": 0x40000100}, Quality.SUSPECT),
        ({"qualityCode": 0, "quality": "Good"}, Quality.GOOD),
        ({"qualityCode": 24, "quality": "Good"}, Quality.BAD),
        ({"properties": {"Quality": {"type": "Int32", "value": 500}}}, Quality.SUSPECT),
        ({"Status": {"Code": 0, "Symbol": "Good"}}, Quality.GOOD),  # OPC UA PubSub
        ({"Status": {"Code": 0x40000000}}, Quality.SUSPECT),
        ({"Status": {}}, Quality.GOOD),
        ({"Status": 0x00960000}, Quality.GOOD),  # GoodLocalOverride
        ({"Status": 0x600}, Quality.ABOVE),
        ({"Status": "BadSensorFailure"}, Quality.BAD),
        ({"StatusCode": "0x808C0000"}, Quality.BAD),
        ({"statusCode": {"value": 0, "description": "No Error", "name": "Good"}}, Quality.GOOD),
        ({"statusCode": {"_value": 0x808C0000}}, Quality.BAD),  # Node-RED
        ({"state": "fault"}, Quality.BAD),
        ({"qualityString": "Bad"}, Quality.BAD),
        ({"valid": False}, Quality.BAD),
        ({"error": "no echo"}, Quality.BAD),
        ({"error": False, "isValid": True}, Quality.GOOD),
        ({"status": 0}, Quality.SUSPECT),
        ({"status": "warming up"}, Quality.SUSPECT),
        ({"qc": 3}, Quality.SUSPECT),  # good only in Siemens's messages
        ({"quality": {"of": "mercy"}}, Quality.SUSPECT),
        ({"quality": []}, Quality.SUSPECT),
        ({"value": "<2"}, Quality.BELOW),
    ],
)
def test_only_a_quality_that_is_clearly_good_counts_as_good(more, quality):
    assert read({"value": 2} | more) == [(2, quality, None)]


@pytest.mark.parametrize(
    ("payload", "quality"),
    [
        ({"do": 2, "q": False}, Quality.BAD),
        ({"do": 2, "status": "running"}, Quality.GOOD),
        ({"do": 2, "status": 3}, Quality.SUSPECT),
        ({"do": 2, "do_quality": "bad"}, Quality.BAD),
        ({"do": 2, "ph": 7, "ph_quality": "bad"}, Quality.GOOD),
        ({"do": {"value": 2, "quality": "good"}, "status": "offline"}, Quality.BAD),
        (
            {"vals": [{"id": "do", "val": 2, "qc": 3}, {"id": "ph", "val": 7, "qc": 0}]},
            Quality.GOOD,
        ),
        (
            [{"DisplayName": "do", "Value": {"Value": 2, "StatusCode": {"Symbol": "Bad"}}}],
            Quality.BAD,
        ),
        ({"do": {"Value": {"Type": 11, "Body": 2}, "Status": 0}}, Quality.GOOD),
    ],
)
def test_a_quality_holds_for_the_values_that_it_stands_with(payload, quality):
    assert read(payload, "t/do") == [(2, quality, None)]


@pytest.mark.parametrize(
    "payload",
    [b"2,500", b"NaN", b"1e999", b"true", b"2.5 mg/L", [1, 2], {"do": 2}, {"value": None}],
)
def test_what_is_not_plainly_one_number_is_refused(payload):
    with pytest.raises(Refusal, match="not a number"):
        read(payload)


def test_tags_in_a_list_are_not_all_taken_for_the_topics_own_signal():
    with pytest.raises(Refusal):
        read([{"tag": "do", "value": 2}, {"tag": "mlss", "value": 3000}])


def test_a_date_that_could_be_read_two_ways_is_refused():
    with pytest.raises(Refusal, match="not a time"):
        read({"value": 2, "time": "03/04/2024 12:00"})


@pytest.mark.parametrize("hour", [0, 1])
def test_a_local_time_in_the_repeated_hour_is_the_one_that_has_just_passed(hour):
    sent = datetime(2024, 10, 27, hour, 30, tzinfo=UTC)
    assert Field("t", 2, "2024-10-27T02:30:00").read_time(BERLIN, sent) == sent


_KEYS = st.sampled_from(["value", "v", "t", "time", "q", "quality", "id", "do", "Status", "meta"])
_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_KEYS, inner),
    max_leaves=8,
)


@given(_JSON | st.binary())
def test_any_message_gives_finite_numbers_or_a_refusal(payload):
    with suppress(Refusal):
        assert all(abs(value) < float("inf") for value, _, _ in read(payload))
