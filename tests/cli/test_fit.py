import json
import re

import pandas as pd
import pytest

from beban.cli._main import main

SAS = "sarima([2,38],1,[1,23])(0,1,0)[48]"


@pytest.fixture
def beban(capsys, examples, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(file, *arguments, status=0):
        path = file if (tmp_path / file).exists() else examples / file
        assert main(["fit", str(path), *arguments]) == status
        printed = capsys.readouterr()
        if "--json" in arguments:
            return json.loads(printed.out, parse_constant=pytest.fail)
        return printed.out + printed.err

    return run


def test_json_gives_the_numbers_that_sas_printed(beban):
    found = beban("east_java_sas_input.csv", "--model", SAS, "--json")
    assert (found["model"], found["n"]) == (SAS, 191)
    assert (found["aic"], found["variance"]) == pytest.approx((2227.728, 6666.841), abs=0.001)
    assert found["rmse"] == pytest.approx((6666.841 * 187 / 191) ** 0.5)
    assert set(found["coefficients"][0]) == {"name", "estimate", "std_error", "t", "p"}
    estimates = [term["estimate"] for term in found["coefficients"]]
    assert estimates == pytest.approx([0.28821, -0.19383, -0.17559, 0.18624], abs=1e-4)


def test_the_text_keeps_the_brackets_and_has_the_statisticians_tables(beban):
    text = beban("east_java_sas_input.csv", "--model", SAS, "--horizon", "1d")
    for expected in (SAS, "2227.728", "-0.17559", "Ljung-Box", "0.0677", "IFMA (good)", "2015-08-23 23:30+07:00"):
        assert expected in text


def test_small_statistics_keep_their_digits_beside_large_ones(beban):
    times = pd.date_range("2024-01-01", periods=40_000, freq="h")
    pd.DataFrame({"timestamp": times, "load_mw": 100 + times.month}).to_csv("long.csv", index=False)
    assert re.search(r"Lilliefors D\) +0\.\d{3}", beban("long.csv", "--model", "dummy"))


def test_chosen_days_are_fitted_and_later_ones_score_the_forecast(beban, examples):
    days = ("--from", "2015-08-19", "--to", "2015-08-22")
    found = beban("east_java.csv", "--model", "naive", *days, "--horizon", "1d", "--intervals", "peb", "--json")
    load = pd.read_csv(examples / "east_java.csv")["load_mw"]
    assert (found["n"], found["intervals"]) == (3 * 48, "peb")
    assert found["forecast"][0]["timestamp"] == "2015-08-23T00:00:00+07:00"
    assert found["scores"]["mse"] == pytest.approx((load.diff(48)[240:288] ** 2).mean())


def test_a_failed_model_stops_no_other_and_method_reaches_only_arima(beban):
    models = ("--model", "temperature", "--model", "naive,sarima(0,1,1)")
    failed, naive, arima = beban("east_java.csv", *models, "--method", "ml", "--json", status=1)
    assert "needs a temperature" in failed["error"]
    assert naive["rmse"] > arima["rmse"]
    assert "method=ml" in arima["description"]


def test_aic_ranks_the_forms_of_one_arima_but_never_two_families_or_transforms(beban):
    assert "Of models 1, 2, 3, AIC prefers" in beban("east_java.csv", "--model", "sarima(1,1,1)(0,1,1)[48]", "--forms")
    text = beban("east_java.csv", "--model", "naive,sarima(0,0,1)(0,1,0)[48],sarima(0,0,1)(0,1,0)[48](boxcox=0)")
    assert "Comparison" in text
    assert "prefers" not in text


def test_the_weather_of_another_series_is_refused(beban, examples):
    weather = pd.read_csv(examples / "kembangan.csv").drop(columns="load_mw")
    weather.assign(series="north").to_csv("weather.csv", index=False)
    flags = ("--model", "temperature", "--horizon", "1d", "--weather", "weather.csv")
    assert "none for kembangan" in beban("kembangan.csv", *flags, status=2)


def test_observed_weather_is_declared_and_equals_a_weather_file(beban, examples):
    common = ("kembangan.csv", "--model", "temperature", "--to", "2010-11-23", "--horizon", "1d", "--json")
    pd.read_csv(examples / "kembangan.csv").drop(columns="load_mw").tail(24).to_csv("weather.csv", index=False)
    observed = beban(*common, "--weather", "observed")
    assert any("observed temperatures" in note for note in observed["notes"])
    assert observed["forecast"] == beban(*common, "--weather", "weather.csv")["forecast"] != beban(*common)["forecast"]


def test_a_constant_series_gives_strict_json_and_a_plot(beban, tmp_path):
    times = pd.date_range("2024-01-01", periods=72, freq="h")
    pd.DataFrame({"timestamp": times, "load_mw": 5.0}).to_csv("flat.csv", index=False)
    found = beban("flat.csv", "--model", "dummy", "--horizon", "1d", "--json", "--plot")
    assert (found["aic"], found["plot"]) == (None, "flat-fit.png")
    assert (tmp_path / "flat-fit.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_has_every_panel(beban, tmp_path):
    beban("east_java.csv", "--model", "dummy", "--plot", "fit.svg")
    drawing = (tmp_path / "fit.svg").read_text()
    for title in ("Readings", "ACF of the readings", "PACF of the residuals", "Residuals", "Component: weekly"):
        assert title in drawing


def test_one_of_several_series_must_be_picked(beban, examples):
    table = pd.read_csv(examples / "east_java.csv")
    pd.concat([table.assign(series="north"), table.head(144).assign(series="south")]).to_csv("two.csv", index=False)
    assert "north, south" in beban("two.csv", "--model", "naive", status=2)
    assert beban("two.csv", "--model", "naive", "--series", "south", "--json")["n"] == 96


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--model", "sarima(1,1)"], "^"),
        (["--model", "naive", "--from", "2020-01-01"], "runs from 2015-08-18 to 2015-08-24"),
        (["--model", "naive", "--method", "ml"], "for ARIMA"),
        (["--model", "naive", "--forms"], "only sarima"),
        (["--model", "naive", "--intervals", "peb"], "Add --horizon"),
        (["--model", "naive", "--horizon", "long"], "number of days"),
        (["--model", "naive", "--plot", "nowhere/fit.png"], "folder that exists"),
    ],
)
def test_bad_input_exits_with_two_and_the_cause(beban, arguments, cause):
    assert cause in beban("east_java.csv", *arguments, status=2)
