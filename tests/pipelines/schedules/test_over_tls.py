"""Alerts reach servers that demand TLS, once each, though the first attempts fail."""

import pytest
import trustme

from pipelines.schedules import alerts, destinations, managing
from pipelines.schedules.firing import fire
from pipelines.schedules.timing import read_timing
from tests.pipelines.schedules.receivers import SECRET, SecureMail, Webhook, certified, listening
from tests.two_stations import line
from warehouse.schedules import list_alerts

pytestmark = pytest.mark.slow


@pytest.fixture
def trusted(tmp_path, monkeypatch):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(file := tmp_path / "authority.pem")
    for name in ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE"):
        monkeypatch.setenv(name, str(file))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    return certified(authority)


def addresses(hook, mail):
    sending = f"smtp=127.0.0.1&port={mail.port}&from=line@plant.test&to=planner@plant.test"
    return [f"https://127.0.0.1:{hook.port}/{SECRET}", f"mailtos://line:{SECRET}@127.0.0.1:{mail.port}?{sending}"]


def test_an_alert_is_sent_by_https_and_by_e_mail_after_a_retry(warehouse, trusted, monkeypatch):
    monkeypatch.setattr(alerts, "_PAUSES", (1e-9, 1e-9))
    rules = managing.read_rules(line(), {"throughput": {"min": 5}}, 0)
    with listening(Webhook, trusted) as hook, listening(SecureMail) as mail:
        mail.tls = trusted
        schedule = managing.add(warehouse, line(), read_timing("hourly"), rules, notify=addresses(hook, mail))
        fire(warehouse, schedule.schedule_id)
        for status, delivered in ((503, False), (200, True), (200, True)):
            hook.status = mail.status = status
            alerts.raise_and_send(warehouse)
            ((_, deliveries),) = list_alerts(warehouse)
            assert [bool(each.delivered_at) for each in deliveries] == [delivered, delivered]
    (posted,), (mailed,) = hook.received, mail.received
    assert [each.attempts for each in deliveries] == [2, 2]
    assert "below its limit of 5" in posted["message"]
    assert mailed.get_body(("plain",)).get_content().split() == posted["message"].split()


def test_nothing_is_sent_to_a_server_whose_certificate_is_not_trusted(trusted):
    stranger = certified(trustme.CA())
    with listening(Webhook, stranger) as hook, listening(SecureMail) as mail:
        mail.tls = stranger
        errors = [destinations.send(address, "Title", "Text") for address in addresses(hook, mail)]
    assert (hook.received, mail.received) == ([], [])
    assert all("certificate" in error for error in errors), errors
