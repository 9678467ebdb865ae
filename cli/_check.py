"""`beban check`: try a model of one's own before the daily run depends on it."""

from beban.models.errors import BebanError


def check(model: str) -> None:
    """Try a model on simulated readings: it must not look ahead, must be repeatable and must give the right shape.

    Parameters
    ----------
    model
        A specification, such as my_package:MyModel or "my_package:MyModel(alpha=0.5)".
    """
    from beban.tasks._study.model_check import check_model

    failed = []
    for verdict in check_model(model):
        print(f"{'ok' if verdict.passed else 'FAILED':<6}  {verdict.subject}: {verdict.text}", flush=True)
        failed += [] if verdict.passed else [verdict.subject]
    if failed:
        raise BebanError(f"{model} failed these checks: {', '.join(failed)}.")
