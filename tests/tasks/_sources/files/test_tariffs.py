import pytest
from saved_forms import assert_same, by_day, comma, joined, lines, read, simulated

LOAD = simulated(days=4, minutes=30)


def period(time, names):
    return names[time.hour * len(names) // 24]


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("Register", ["LWBP1", "WBP", "LWBP2"]),
        ("Tarif", ["NT", "HT", "NT"]),
        ("Tariff", ["T1", "T2", "T3"]),
        ("Periodo", ["P3", "P2", "P1"]),
        ("Fascia", ["F3", "F1", "F2"]),
        ("TOU", ["Off-Peak", "Mid-Peak", "On-Peak", "Super Off-Peak"]),
        ("Poste", ["Heures Creuses", "Heures Pleines"]),
        ("Posto", ["Fora Ponta", "Ponta"]),
        ("Rate type", ["Economy", "Standard"]),
        ("Zone", ["Night", "Day"]),
        ("Register", ["Consumption night", "Consumption day"]),
        ("Register", ["1.8.2", "1.8.1"]),
        ("时段", ["谷", "平", "峰"]),
    ],
    ids=str,
)
def test_a_column_of_tariff_periods_does_not_split_the_meter(tmp_path, heading, names):
    content = lines(LOAD, f"Time;{heading};kWh", lambda t, v: f"{t:%F %R};{period(t, names)};{comma(v)}")
    frame = read(tmp_path, content).frame
    assert_same(frame, LOAD)
    assert set(frame["series"]) == {"grid"}


@pytest.mark.parametrize("idle", ["", 0])
@pytest.mark.parametrize(
    "names",
    [
        ["Off-peak kWh", "Peak kWh"],
        ["kWh LWBP", "kWh WBP"],
        ["LWBP", "WBP", "LWBP2"],
        ["1.8.1", "1.8.2"],
        ["Tarif 1 (kWh)", "Tarif 2 (kWh)"],
        ["Verbrauch NT (kWh)", "Verbrauch HT (kWh)"],
        ["Import T1 kWh", "Import T2 kWh"],
        ["Consumo P1", "Consumo P2", "Consumo P3"],
        ["Kulutus yö", "Kulutus päivä"],
    ],
    ids=str,
)
def test_a_column_for_each_period(tmp_path, names, idle):
    rows = [[f"{t:%F %R}", *(v if name == period(t, names) else idle for name in names)] for t, v in LOAD.items()]
    file = read(tmp_path, joined([["Time", *names], *rows]))
    assert_same(file.frame, LOAD)
    assert "tariff" in file.notes[-1]


@pytest.mark.parametrize(
    ("directions", "names"),
    [
        (["Afname", "Injectie"], ["Nacht", "Dag"]),
        (["Prélèvement", "Injection"], ["nuit", "jour"]),
        (["Prelievo", "Immissione"], ["F3", "F1", "F2"]),
        (["Offtake", "Injection"], ["quiet hours", "busy hours"]),
        (["Impor", "Ekspor"], ["LWBP", "WBP"]),
    ],
    ids=str,
)
def test_import_and_export_stay_apart(tmp_path, directions, names):
    rows = [
        [f"{t:%F}", f"{t:%T}", f"{direction} {period(t, names)}", v / (1 + place), "kWh"]
        for t, v in LOAD.items()
        for place, direction in enumerate(directions)
    ]
    file = read(tmp_path, joined([["Date", "Time", "Register", "Volume", "Unit"], *rows], ";"))
    for place, direction in enumerate(directions):
        assert_same(file.frame[file.frame["series"] == direction], LOAD / (1 + place))
    assert "tariff" in file.notes[-1]


def test_a_register_for_each_period(tmp_path):
    day = (LOAD.index.hour >= 7) & (LOAD.index.hour < 23)
    high, low = ((5000 + LOAD.where(own, 0).cumsum().shift(fill_value=0)).round(2) for own in (day, ~day))
    content = lines(high, "time,Import T1 kWh,Import T2 kWh", lambda t, v: f"{t:%F %R},{v},{low[t]}")
    assert read(tmp_path, content).frame["load"].tolist() == pytest.approx(LOAD[:-1].tolist())


def test_feeders_that_take_over_from_each_other_stay_apart(tmp_path):
    rows = [[f"{t:%F %R}", *([v, 0] if t.day < 12 else [0, v])] for t, v in LOAD.items()]
    frame = read(tmp_path, joined([["Time", "Trafo 1 (MW)", "Trafo 2 (MW)"], *rows])).frame
    assert frame["series"].value_counts().to_dict() == {"Trafo 1": len(LOAD), "Trafo 2": len(LOAD)}


def test_feeders_that_take_turns_each_day_stay_apart(tmp_path):
    rows = [[f"{t:%F %R}", *([v, 0] if t.hour < 6 else [0, v])] for t, v in LOAD.items()]
    frame = read(tmp_path, joined([["Time", "Feeder lamps", "Feeder mill"], *rows])).frame
    assert set(frame["series"]) == {"Feeder lamps", "Feeder mill"}


def test_a_row_of_times_for_each_period(tmp_path):
    rows = (
        [day, name, *(value if (slot < 14) == (name == "Off-peak") else "" for slot, value in enumerate(values))]
        for day, values in by_day(LOAD)
        for name in ("Peak", "Off-peak")
    )
    assert_same(read(tmp_path, joined([["Date", "Register", *LOAD.index[:48].strftime("%R")], *rows])).frame, LOAD)
