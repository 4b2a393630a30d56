"""A finding and the warnings that are its symptoms, through live runs and to real servers."""

import asyncio
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from app.common.errors import Refusal
from app.forecasting.results import Forecast
from app.jobs import warnings as duties
from app.plant.readings import Quality
from app.services import situations
from app.services.access import COMMAND_LINE, Actor, open_plant
from app.services.advice import diagnosing, runs
from app.services.alerting import destinations, findings, warnings, watching
from app.services.data import lab_entry, readings
from app.warnings import folding, process
from app.warnings.causes import diagnosis
from app.warnings.verdicts import Level, Verdict
from tests.support import receivers, upset_plant
from tests.support.troubled_plant import BLANKET

KIM = Actor("kim", "operator")
AMMONIA = Verdict("permit", "effluent_nh4", Level.HOLDS, BLANKET)


@pytest.fixture
def sent(db, monkeypatch):
    """Delivers what is due, and gives the subjects of the e-mails and the webhook's events."""
    with receivers.web_server(monkeypatch) as hook, receivers.mail_server(monkeypatch) as mailbox:
        destinations.add_webhook(db, COMMAND_LINE, hook.url)
        destinations.add_email(db, COMMAND_LINE, "shift@example.org")

        def deliver():
            asyncio.run(duties.deliver(db, datetime.now(UTC)))
            events = [
                (p["type"][8:], p["data"]["kind"], p["data"]["subject"]) for p in hook.payloads
            ]
            return mailbox.messages, events

        yield deliver


@pytest.fixture
def look(db, add_plant):
    """As if a run, so many hours from now, had found these."""
    add_plant(upset_plant.PLANT_FILE)

    def at(hours, *verdicts):
        now = datetime.now(UTC) + timedelta(hours=hours)
        with db.transaction() as tx:
            stored = open_plant(tx, COMMAND_LINE, "mill")
            watching.apply(tx, stored, "process", verdicts, at=now, now=now)

    return at


def found(**endings):
    made = upset_plant.situation(effluent_nh4=[6, 11], **endings)
    return [folding.verdict(one) for one in made.findings]


def standing(db):
    return [
        (one.subject or one.kind, one.state, [part.subject for part in one.folded])
        for one in warnings.standing(db, KIM, "mill")
    ]


def test_a_finding_and_its_permit_warning_are_one_mail_and_two_posts(db, sent):
    upset_plant.load(db, effluent_nh4=[6, 11])
    runs.make(db, KIM, "mill")
    runs.make(db, KIM, "mill")
    (mail,), events = sent()
    assert "poisoning the nitrifiers" in mail["Subject"]
    words = mail.get_content()
    assert all(part in words for part in ("permit is exceeded", "Waste less", "Repeat the"))
    assert events == [("raised", "finding", "inhibition"), ("raised", "permit", "effluent_nh4")]
    assert standing(db) == [("inhibition", "new", ["effluent_nh4"])]
    assert len(findings.every(db, KIM, "mill")) == 1

    warnings.acknowledge(db, KIM, "mill", warnings.standing(db, KIM, "mill")[0].id)
    assert [event[0] for event in sent()[1][2:]] == ["acknowledged"] * 2


def test_two_causes_that_fit_are_one_event_that_clears_with_one_mail(db, look, sent):
    look(0, *found(do=None, do_setpoint=None), AMMONIA)
    assert standing(db) == [("aeration", "new", ["inhibition", "effluent_nh4"])]
    look(24)
    look(72)
    mails, events = sent()
    assert (len(mails), len(events), standing(db)) == (2, 6, [])


def test_a_warning_that_is_no_symptom_of_the_finding_stands_alone(db, look, sent):
    look(0, *found(), Verdict("blanket", "", Level.HOLDS, BLANKET))
    assert len(standing(db)) == len(sent()[0]) == 2


def test_a_warning_that_outlasts_its_finding_is_mailed_then(db, look, sent):
    look(0, *found(), AMMONIA)
    look(24, AMMONIA)
    assert [mail["Subject"] for mail in sent()[0][1:]] == ["Mill Lane: The blanket is high"]


def test_a_new_symptom_makes_an_acknowledged_finding_new_again(db, look):
    look(0, *found())
    warnings.acknowledge(db, KIM, "mill", 1)
    look(24, *found(), AMMONIA)
    assert standing(db) == [("inhibition", "new", ["effluent_nh4"])]


def test_the_shelf_does_not_hide_a_symptom_that_comes_later(db, look, sent):
    look(0, *found())
    warnings.shelve(db, KIM, "mill", 1, hours=72, reason="Known")
    look(24, *found(), AMMONIA)
    assert standing(db) == [("effluent_nh4", "new", []), ("inhibition", "shelved", [])]
    assert len(sent()[0]) == 2


def test_a_finding_whose_signal_has_gone_stale_is_not_taken_to_be_over():
    made = upset_plant.situation(effluent_nh4=[6, 11, *[np.nan] * 6])
    then = diagnosis.diagnosed(made.earlier(made.at - 6))
    now = diagnosis.diagnosed(replace(made, upsets=then.upsets))
    verdicts = process.assess(now, Forecast(now.at, {}, {}, ()))
    assert Verdict("finding", "inhibition", Level.UNKNOWN) in verdicts


def test_the_days_of_a_finding_are_left_out_until_an_operator_says_nothing_was_wrong(db):
    later = upset_plant.load(db, until=2, effluent_nh4=[6, 11, 0.4, 0.4])
    runs.make(db, KIM, "mill")
    upset_plant.add(db, *later)
    assert runs.make(db, KIM, "mill").recommendation.advice.findings == ()

    def left_out():
        with db.snapshot() as tx:
            now = situations.load(tx, open_plant(tx, KIM, "mill"))
        return [(first - now.at, end - now.at) for first, end in now.left_out]

    assert left_out() == [(-4, -2)]
    for cause, note in (("gremlins", ""), ("other", " "), ("aeration", "x" * 501)):
        with pytest.raises(Refusal):
            findings.explain(db, KIM, "mill", 1, cause=cause, note=note)
    findings.explain(db, KIM, "mill", 1, cause="nothing", note="Old reagent")
    assert left_out() == []


def test_a_fault_in_the_search_for_causes_does_not_lose_the_advice(db, mill, monkeypatch, caplog):
    monkeypatch.setattr(diagnosis, "findings", lambda *_: 1 / 0)
    assert runs.make(db, KIM, "mill").recommendation.advice.values
    assert "The findings of mill failed" in caplog.messages


def test_samples_entered_by_hand_are_held_against_the_probe(db, add_plant):
    add_plant('id = "mill"\nname = "M"\ntimezone = "UTC"\nstep = "1h"\n[signals]\nmlss = {}\n')
    end = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    hours = np.arange(20 * 24, 0, -1)
    probe = np.interp(-hours, [-240, -120], [3000, 4200]) + 20 * np.sin(hours)
    listed = [
        ((end - timedelta(hours=int(ago))).isoformat(), "mlss", value, Quality.GOOD)
        for ago, value in zip(hours, probe, strict=True)
    ]
    readings.add_listed(db, COMMAND_LINE, "mill", listed, source="SCADA")
    for ago in (16, 12, 4, 1):
        taken = (end - timedelta(days=ago, minutes=20)).isoformat()
        lab_entry.save(db, KIM, "mill", taken, {"mlss": (3000, Quality.GOOD)}, ["mlss"])
    with db.snapshot() as tx:
        stored = open_plant(tx, KIM, "mill")
        named = diagnosing.with_findings(tx, stored, situations.load(tx, stored)).findings
    assert [one.cause for one in named] == ["probe"]
