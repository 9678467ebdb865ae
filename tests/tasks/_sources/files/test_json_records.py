import json

import pytest
from saved_forms import assert_same, by_day, read, simulated

from beban.models.errors import InputError
from beban.tasks._sources.files import ReadOptions, read_files

LOAD = simulated(days=3)
TIMES, VALUES = [time.isoformat() for time in LOAD.index], LOAD.tolist()
PAIRS = list(zip(TIMES, VALUES, strict=True))
EPOCH = [(int(time.timestamp()), value) for time, value in LOAD.items()]
RECORDS = [{"time": time, "load": value} for time, value in PAIRS]
DOCUMENTS = {
    "records": RECORDS,
    "wrapped twice": {"ok": True, "response": {"total": 72, "warnings": [], "data": RECORDS[::-1]}},
    "beside a short list": {"links": [{"rel": "self", "page": 1}, {"rel": "next", "page": 2}], "items": RECORDS},
    "pages": [{"page": page, "results": RECORDS[24 * page : 24 * page + 24]} for page in range(3)],
    "numbers as text": {"data": [{"waktu": time, "beban_mw": f"{value}".replace(".", ",")} for time, value in PAIRS]},
    "nested fields": [{"period": {"start": t}, "demand": {"value": v, "unit": "MW"}} for t, v in PAIRS],
    "a portal's records": {
        "nhits": 72,
        "records": [
            {"recordid": f"a{t}z", "fields": {"date_heure": t, "consommation": v, "nucleaire": 9}} for t, v in PAIRS
        ],
    },
    "lists side by side": {"latitude": 1.5, "hourly_units": {"load": "MW"}, "hourly": {"time": TIMES, "load": VALUES}},
    "a record with no time": [{"time": None, "kind": "DEMAND", "load": 1}, *({"kind": "DEMAND"} | r for r in RECORDS)],
    "a table with a schema": {"schema": {"fields": [{"name": "time"}, {"name": "load"}]}, "data": RECORDS},
    "a database's series": {"results": [{"series": [{"name": "grid", "columns": ["time", "mean"], "values": PAIRS}]}]},
    "beside other quantities": {
        "included": [
            {
                "type": name,
                "attributes": {
                    "title": name,
                    "values": [{"value": v * k, "percentage": 0.3, "datetime": t} for t, v in PAIRS],
                },
            }
            for name, k in (("Demanda real", 1), ("Demanda prevista", 2))
        ]
    },
    "nulls at the end": {"data": [*PAIRS, ["2024-03-13T00:00:00+07:00", None]]},
    "dates as objects": [
        {"_id": {"$oid": f"65ed{n:020x}"}, "ts": {"$date": t}, "kw": v} for n, (t, v) in enumerate(PAIRS)
    ],
    "dates in parts": [
        {"year": t.year, "month": t.month, "day": t.day, "hour": t.hour, "mw": v} for t, v in LOAD.items()
    ],
    "hours as fields": [
        {"date": str(day)} | {f"h{h + 1:02}": v for h, v in enumerate(values)} for day, values in by_day(LOAD)
    ],
    "times within days": {str(day): {f"{h:02}:00": v for h, v in enumerate(values)} for day, values in by_day(LOAD)},
    "times as keys": dict(PAIRS),
    "by column": {"load": {str(1000 * time): value for time, value in EPOCH}},
    "by row number": {"time": dict(enumerate(TIMES)), "load": dict(enumerate(VALUES))},
    "rows by number": dict(enumerate(RECORDS)),
    "split": {"columns": ["load"], "index": TIMES, "data": [[value] for value in VALUES]},
    "pairs": {"name": "Demand", "data": [[1000 * time, value] for time, value in EPOCH]},
    "value first": [{"target": "load", "datapoints": [[value, time] for time, value in EPOCH]}],
    "rows under headings": [["time", "load"], *PAIRS],
    "typed headings": {
        "fields": [{"id": "time", "type": "text"}, {"id": "solar"}, {"id": "load"}],
        "records": [[t, 3, v] for t, v in PAIRS],
    },
    "x and y": {"series": [{"name": "Load", "points": [{"x": 1000 * time, "y": value} for time, value in EPOCH]}]},
    "a list for each day": [{"date": str(day), "values": values} for day, values in by_day(LOAD)],
    "days as keys": {str(day): values for day, values in by_day(LOAD)},
    "hours in days": [
        {"tanggal": str(day), "data": [{"jam": f"{hour:02}:00", "beban": value} for hour, value in enumerate(values)]}
        for day, values in by_day(LOAD)
    ],
    "named lists": {
        "unix_seconds": [time for time, _ in EPOCH],
        "production_types": [{"name": "Solar", "data": [7] * 72}, {"name": "Load", "data": VALUES}],
    },
    "start and step": {"history": {"start": TIMES[0], "interval": "PT1H", "data": VALUES}},
    "beside a forecast": {"forecast": [{"time": t, "load": 1} for t in TIMES], "actual": RECORDS},
    "a longer forecast": {
        "forecast": [{"t": t, "mw": 1} for t in TIMES * 2],
        "demand": [{"t": t, "value": v} for t, v in PAIRS],
    },
    "dates of .NET": [{"Time": f"/Date({1000 * time})/", "Load": value} for time, value in EPOCH],
    "from and to": [
        {"consumption": v, "interval_start": t, "interval_end": end}
        for (t, v), end in zip(PAIRS, [*TIMES[1:], "2024-03-13T00:00:00+07:00"], strict=True)
    ],
}


@pytest.mark.parametrize("form", DOCUMENTS)
def test_the_readings_are_found(tmp_path, form):
    assert_same(read(tmp_path, json.dumps(DOCUMENTS[form], indent=1), "reply.json").frame, LOAD)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_record_on_each_line(tmp_path, encoding):
    assert_same(read(tmp_path, "\r\n".join(map(json.dumps, RECORDS)).encode(encoding), "log.jsonl").frame, LOAD)


@pytest.mark.parametrize(
    "document",
    [
        {"North": RECORDS, "South": RECORDS},
        {"meters": [{"name": name, "readings": RECORDS} for name in ("North", "South")]},
        {
            "result": [
                {"metric": {"feeder": name}, "values": [[t, str(v)] for t, v in EPOCH]} for name in ("North", "South")
            ]
        },
    ],
)
def test_several_series(tmp_path, document):
    frame = read(tmp_path, json.dumps(document)).frame
    for name in ("North", "South"):
        assert_same(frame[frame["series"] == name], LOAD)


def test_a_folder_of_replies(tmp_path):
    for page, ending in enumerate(("json", "jsonl", "ndjson")):
        (tmp_path / f"{page}.{ending}").write_text(json.dumps(RECORDS[24 * page : 24 * page + 24]))
    assert_same(read_files([tmp_path], ReadOptions())[0], LOAD)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (json.dumps(RECORDS)[:-40], "partly written"),
        ('{"error": "no such key", "status": 403}', "no list of times and readings"),
        ('{"data": []}', "no list of times and readings"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(4),
)
def test_a_refusal_names_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_reply_that_was_copied_with_its_fence_and_a_comment(tmp_path):
    assert_same(read(tmp_path, f"```json\n// load\n{json.dumps(RECORDS)}\n```\n").frame, LOAD)
