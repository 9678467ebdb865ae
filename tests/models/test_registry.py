import contextlib
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from beban.models._forecasters.arima.automatic import Dsarima
from beban.models._forecasters.arima.model import Sarfima, Sarima
from beban.models._forecasters.arima.orders import Factor
from beban.models._registry import MODELS, parse_model, split_models
from beban.models.errors import InputError


@pytest.mark.parametrize("name", [name for name, model in MODELS.items() if not isinstance(model, Sarima)])
def test_a_bare_name_gives_its_defaults(name):
    assert parse_model(name) == MODELS[name]


def test_orders_lag_lists_periods_and_options():
    model = parse_model(" SARIMA([38, 2],1,2) (0,1,1)[day](1,0,0)[336](boxcox=0, constant=true, form=additive) ")
    factors = (Factor((2, 38), 1, (1, 2)), Factor((), 1, (1,), "day"), Factor((1,), 0, (), 336))
    assert model == Sarima(factors, boxcox=0.0, constant=True, form="additive")


@pytest.mark.parametrize(("d", "fraction"), [("d", None), ("0.4", 0.4), ("-.2", -0.2)])
def test_sarfima_takes_a_fraction_or_the_letter_d(d, fraction):
    assert parse_model(f"sarfima(1,{d},0)") == Sarfima((Factor(ar=(1,)),), fraction=fraction)


def test_options_take_lists_and_names():
    assert parse_model("dsarima(differences=[1,week])") == Dsarima(differences=(1, "week"))
    assert parse_model("sarima(1,0,1)(fixed=[none,.5])").fixed == (None, 0.5)
    assert parse_model("sarima(1,0,1)(fixed={AR1,1: 0.5, MA1,1=-1e-1})").fixed == {"AR1,1": 0.5, "MA1,1": -0.1}


def test_flags_are_defaults_that_the_text_overrides_and_are_never_ignored():
    assert parse_model("dsarima", method="ml").method == "ml"
    assert parse_model("dsarima(method=cls)", method="ml").method == "cls"
    assert parse_model("naive", method=None) == MODELS["naive"]
    with pytest.raises(InputError, match="naive has no option method"):
        parse_model("naive", method="ml")


@pytest.mark.parametrize(
    ("before", "after", "problem"),
    [
        ("", "", "a model's name"),
        ("", "dsarimaa", "did you mean dsarima.*naive"),
        ("sarima", "", "expected orders"),
        ("sarima(1,1", ")", "three orders"),
        ("sarima(1,1,1", ",1)", "three orders"),
        ("sarima(", "-1,1,1)", "an order"),
        ("sarima(1,", "0.4,1)", "only sarfima"),
        ("sarima([1,", "0],1,1)", "at least 1"),
        ("sarima(", "[2,2],1,1)", "twice"),
        ("sarima(1,1,1)(0,1,1)", "", "period"),
        ("sarima(1,1,1)(0,1,1)[", "month]", "day, week or year"),
        ("sarima(1,1,1)(0,1,1)[48]", "x", "the end"),
        ("sarfima(1,", "7,1)", "d must lie"),
        ("sarima(1,1,1)(", "boxcos=0)", "did you mean boxcox"),
        ("sarima(1,1,1)(", "factors=[])", "no option factors"),
        ("sarima(1,1,1)(boxcox=", "false)", "a valid number, or 'auto' or 'off'"),
        ("sarima(1,1,1)(boxcox=", "9)", "less than or equal to 2"),
        ("dsarima(method=", "mle)", "'cls' or 'ml'"),
        ("dsarima(method=ml, ", "method=cls)", "twice"),
        ("dsarima(method=ml", "", r"',' or '\)'"),
    ],
)
def test_an_error_points_at_the_place(before, after, problem):
    with pytest.raises(InputError, match=problem) as caught:
        parse_model(before + after)
    assert str(caught.value).splitlines()[1:] == [f"  {before}{after}", f"  {' ' * len(before)}^"]


@settings(max_examples=300)
@given(st.integers(0, 70), st.integers(0, 3), st.text("()[]{},=:.-019de '", max_size=3))
def test_a_slip_of_the_hand_gives_a_model_or_an_input_error(at, cut, typed):
    text = "sarfima([1,3],d,1)(0,1,1)[day](boxcox=-0.5, fixed={MA1,1: 0.2}, form=subset)"
    with contextlib.suppress(InputError):
        assert isinstance(parse_model(text[:at] + typed + text[at + cut :]), Sarfima)


def test_models_split_at_top_level_commas_only():
    models = ["naive", "sarima([1,2],1,1)(0,1,1)[48](fixed={MA1,1: 0.3})", "dsarima(boxcox=0, method=ml)"]
    assert split_models(", ".join(models) + ",") == models


def test_importing_the_registry_loads_no_slow_library():
    slow = "{'statsmodels', 'scipy.stats', 'scipy.signal', 'matplotlib'}"
    code = f"import sys, beban.models._registry; print(sorted({slow} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"
