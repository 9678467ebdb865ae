"""How the published forecast did on each recent day."""

from .adjustments import recent_adjustments
from .axes import local_position, time_axis, value_axis
from .chart import HOLLOW_BAR, LIMIT, SOLID_BAR, Chart, level, points
from .load import coverage_chart, near_zero
from .page import Group
from .run import Run

_SMOOTHING = "7D"


def record_section(run: Run) -> Group:
    t, track = run.t, run.outcome.track
    if track.empty:
        return Group("section", t("record.title"), [t("first.unscored_why")])
    limit, issued = run.outcome.settings.alerts.mape_limit, track["source"] == "issued"
    axis = time_axis(t, track["day"].iloc[0], track["day"].iloc[-1], run.zone, dates_only=True)
    x = local_position(track["day"], run.zone) + 0.5
    traces = [
        points("bars", t("first.replayed"), HOLLOW_BAR, x, track["mape"].where(~issued)),
        points("bars", t("record.issued"), SOLID_BAR, x, track["mape"].where(issued)),
        level(t("common.limit", limit=t.exact(limit)), LIMIT, axis, limit),
    ]
    errors = Chart(t("record.errors"), axis, value_axis(t, [0, limit, *track["mape"]], "MAPE (%)"), traces)
    running = track.set_index("day")[["coverage_80", "coverage_95"]].rolling(_SMOOTHING).mean()
    held = coverage_chart(t, t("record.coverage"), axis, x, running, t("record.coverage_is"))

    about = [
        t(
            "record.about",
            days=t.count("day", len(track)),
            mape=t.percent(track["mape"].mean(), 2),
            mae=run.load.with_unit(track["mae"].mean()),
            above=t.number(int((track["mape"] > limit).sum())),
            limit=t.exact(limit),
            inner=t.percent(track["coverage_80"].mean(), 0),
            outer=t.percent(track["coverage_95"].mean(), 0),
        )
    ]
    if not issued.all():
        about.append(t("record.replayed", days=t.count("day", int((~issued).sum()))))
    if near_zero(run.history.loc[run.history["day"] >= track["day"].iloc[0], "load"]):
        about.append(t("common.near_zero"))
    return Group(
        "section",
        t("record.title"),
        [
            " ".join(about),
            Group("pair", "", [errors, held] if len(track) > 1 else [errors]),
            *recent_adjustments(run.load, run.outcome.adjustment_record),
        ],
    )
