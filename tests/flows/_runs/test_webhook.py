import logging

import pytest
from operating import free_port, webhook

from beban.flows._runs.alerts import send
from beban.flows._runs.executor import Executor
from beban.flows._runs.outbox import kept, post
from beban.flows._runs.results import Alert
from beban.flows._runs.webhook import call
from beban.tasks._settings.keys import Settings
from beban.tasks._store import Store

MESSAGE = {"text": "late"}


def test_loopback_calls_bypass_a_proxy_and_outside_calls_use_it(monkeypatch):
    with webhook() as (proxy, proxied), webhook() as (address, messages):
        monkeypatch.setenv("http_proxy", proxy.partition("/hook")[0])
        monkeypatch.setenv("no_proxy", "localhost")
        assert call(address, MESSAGE) is None
        assert call("http://monitor.invalid/beat") is None
    assert messages == [MESSAGE]
    assert proxied == ["GET http://monitor.invalid/beat"]


@pytest.mark.parametrize(("status", "delivered"), [(301, True), (307, True), (308, True), (302, False), (303, False)])
def test_a_redirect_keeps_the_message_or_counts_as_not_delivered(status, delivered):
    with webhook(moved={"/hook/s3cret": (status, "/new")}) as (address, messages):
        assert (call(address, MESSAGE) is None) == delivered
    assert messages == [MESSAGE] * delivered


def test_a_redirect_to_another_site_or_in_a_circle_is_not_followed():
    with webhook() as (other, messages):
        for target in (other, "/hook/s3cret"):
            with webhook(moved={"/hook/s3cret": (307, target)}) as (address, _):
                assert "final address" in call(address, MESSAGE).reason
    assert messages == []


def test_no_log_holds_the_address(caplog):
    with caplog.at_level(logging.DEBUG), webhook() as (address, messages):
        call(address, MESSAGE)
    assert messages
    assert "s3cret" not in caplog.text


def test_alerts_that_were_not_delivered_are_sent_later_in_order_and_once(tmp_path):
    port = free_port()
    settings = Settings(store=tmp_path, alerts={"webhook": f"http://127.0.0.1:{port}/hook/s3cret"})
    for text in ("first", "second"):
        send(settings, "run", [Alert(None, None, "failed", text)], Executor())
    assert not any(b"s3cret" in path.read_bytes() for path in kept(Store(tmp_path)))
    (tmp_path / ".work/outbox/cut-short.json").write_text("{")
    with webhook(503, port):
        post(settings, [], Executor())
    with webhook(port=port) as (_, messages):
        for _ in range(2):
            post(settings, [], Executor())
    assert [message["alerts"][0]["text"] for message in messages] == ["first", "second"]
