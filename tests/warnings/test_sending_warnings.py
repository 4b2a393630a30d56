"""To real servers. Signatures are checked by the Standard Webhooks reference library."""

import asyncio
import ssl
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
import trustme
from aiosmtpd.smtp import AuthResult
from standardwebhooks import Webhook, WebhookVerificationError

from app.common.errors import Conflict, Refusal
from app.jobs import warnings as duties
from app.jobs import worker
from app.jobs.senders import webhook
from app.services.access import COMMAND_LINE as ADMIN
from app.services.alerting import deliveries, destinations, warnings
from app.warnings.verdicts import Level
from tests.support import lab_sheet_plant, receivers, troubled_plant
from tests.support.troubled_plant import clear_blanket, find_blanket
from tests.support.waiting import until


@pytest.fixture(autouse=True)
def plant(add_plant):
    add_plant(lab_sheet_plant.plant_file().replace('step = "1d"', 'step = "1d"\nunits = "us"'))


@pytest.fixture
def hook(db, monkeypatch):
    with receivers.web_server(monkeypatch) as server:
        server.secret = destinations.add_webhook(db, ADMIN, server.url)
        yield server


@pytest.fixture
def mailbox(db, monkeypatch):
    with receivers.mail_server(monkeypatch) as server:
        destinations.add_email(db, ADMIN, "shift@example.org")
        yield server


def deliver(db, **later):
    asyncio.run(duties.deliver(db, datetime.now(UTC) + timedelta(**later)))


def state(db):
    return destinations.read(db, ADMIN).destinations[0]


def test_a_worker_turns_a_bad_sample_into_a_mail_and_a_signed_post(db, tmp_path, mailbox, hook):
    troubled_plant.load(db, tmp_path)
    with worker.in_background(db):
        until(lambda: mailbox.messages and hook.requests)
    assert mailbox.subjects == ["Mill Lane: Effluent solids: the permit is exceeded"]
    assert "It was 10.8 mg/L" in mailbox.messages[0].get_content()
    ((_, headers, body),) = hook.requests
    data = Webhook(hook.secret).verify(body, headers)["data"]
    assert (data["plant"], data["kind"], data["subject"]) == ("mill", "permit", "effluent_ss")
    with pytest.raises(WebhookVerificationError):
        Webhook(hook.secret).verify(body.replace(b"mill", b"mile"), headers)


def test_a_webhook_hears_of_every_event_and_mail_only_of_news(db, mailbox, hook, monkeypatch):
    monkeypatch.setenv("FLOCWISE_PUBLIC_URL", "https://flocwise.example.org/")
    find_blanket(db)
    warnings.acknowledge(db, ADMIN, "mill", 1)
    clear_blanket(db)
    deliver(db)
    assert hook.types == ["warning.raised", "warning.acknowledged", "warning.cleared"]
    assert hook.payloads[0]["data"]["what"] == "It is at 3 m."
    assert mailbox.subjects == [
        "Mill Lane: The blanket is high",
        "Mill Lane, cleared: The blanket is high",
    ]
    words = mailbox.messages[0].get_content()
    assert "It is at 10 ft.\n\nReturn more sludge." in words
    assert "https://flocwise.example.org/plants/mill/warnings" in words


def test_what_is_shelved_is_not_sent_again_until_it_returns(db, mailbox):
    find_blanket(db)
    warnings.shelve(db, ADMIN, "mill", 1, hours=72, reason="Known")
    clear_blanket(db)
    find_blanket(db, Level.HOLDS, 30)
    deliver(db)
    assert len(mailbox.messages) == 2  # raised, and cleared
    asyncio.run(duties.watch(db, datetime.now(UTC) + timedelta(hours=73)))
    deliver(db)
    assert "back from the shelf" in mailbox.messages[2].get_content()


def test_a_failed_post_is_tried_again_ever_later_with_the_same_id_and_in_order(db, hook):
    hook.answers = [503, "hang up"]
    find_blanket(db)
    clear_blanket(db)
    tried = []
    for seconds in (0, 0, 40, 60, 200):
        deliver(db, seconds=seconds)
        tried.append(len(hook.requests))
    assert tried == [1, 1, 2, 2, 4]
    assert hook.types == ["warning.raised"] * 3 + ["warning.cleared"]
    assert len({headers["webhook-id"] for _, headers, _ in hook.requests}) == 2
    assert (state(db).waiting, state(db).failure) == (0, None)


def test_after_three_days_a_message_is_given_up_and_an_admin_can_send_it_again(db, hook):
    hook.answers = [500, 500]
    find_blanket(db)
    for days in (0, 3.1, 4):
        deliver(db, days=days)
    assert (len(hook.requests), state(db).given_up, str(state(db).failure)) == (
        2,
        1,
        "It answered 500.",
    )
    destinations.try_again(db, ADMIN, state(db).key)
    deliver(db)
    assert (len(hook.requests), state(db).given_up, state(db).failure) == (3, 0, None)


@pytest.mark.parametrize("status", [302, 307])
def test_a_redirect_is_not_followed(db, hook, status):
    hook.answers = [status]
    find_blanket(db)
    deliver(db)
    assert [path for path, *_ in hook.requests] == ["/hook"]
    assert "Redirects are not followed" in str(state(db).failure)


def test_a_webhook_that_never_answers_is_left_and_the_mail_goes(db, hook, mailbox, monkeypatch):
    monkeypatch.setattr(webhook, "SECONDS", 0.2)
    hook.answers = ["stall"]
    find_blanket(db)
    deliver(db)
    failures = [to.failure and str(to.failure) for to in destinations.read(db, ADMIN).destinations]
    assert (failures, len(mailbox.messages)) == ([None, "It did not answer in 0.2 seconds."], 1)


def test_workers_that_race_send_each_message_once(db, hook):
    find_blanket(db)
    clear_blanket(db)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: deliver(db), range(4)))
    assert hook.types == ["warning.raised", "warning.cleared"]


def test_a_message_outlives_a_worker_that_dies_while_sending_it(db, hook):
    def die(*_):
        raise SystemExit

    find_blanket(db)
    with pytest.raises(SystemExit):
        deliveries.send_to(db, state(db).key, die)
    deliver(db)
    assert hook.types == ["warning.raised"]


def test_an_address_gets_its_own_plants_only_and_nothing_once_removed(db, add_plant, mailbox):
    name = '"北部\\nBcc: other@example.org"'
    add_plant(lab_sheet_plant.plant_file("north").replace('"Mill Lane"', name))
    destinations.add_email(db, ADMIN, "north@example.org", ["north"])
    for plant_id in ("mill", "north"):
        find_blanket(db, plant_id=plant_id)
    destinations.remove(db, ADMIN, 1)
    deliver(db)
    assert mailbox.recipients == [["north@example.org"]]
    assert mailbox.subjects == ["北部 Bcc: other@example.org: The blanket is high"]


def test_mail_waits_for_a_busy_server_and_for_its_settings(db, mailbox, monkeypatch):
    mailbox.answers = ["451 Try later"]
    find_blanket(db)
    deliver(db)
    assert str(state(db).failure) == "The mail server answered 451 Try later"
    with monkeypatch.context() as patch:
        patch.delenv("FLOCWISE_SMTP_HOST")
        deliver(db, hours=1)
    assert str(state(db).failure) == "FLOCWISE_SMTP_HOST is not set where the worker runs."
    deliver(db, hours=2)
    assert len(mailbox.messages) == 1


@pytest.mark.parametrize("security", ["starttls", "tls"])
@pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")
def test_a_password_goes_only_to_a_server_whose_certificate_is_trusted(
    db, monkeypatch, tmp_path, security
):
    authority, context, logins = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), []
    authority.issue_cert("127.0.0.1").configure_cert(context)

    def check(server, session, envelope, mechanism, given):
        logins.append((given.login, given.password))
        return AuthResult(success=True)

    options = {"authenticator": check, "auth_required": True, "auth_require_tls": False}
    options["ssl" if security == "tls" else "tls_context"] = context
    monkeypatch.setenv("FLOCWISE_SMTP_USER", "plant")
    monkeypatch.setenv("FLOCWISE_SMTP_PASSWORD", "made up")
    with receivers.mail_server(monkeypatch, security, **options) as mailbox:
        destinations.add_email(db, ADMIN, "shift@example.org")
        find_blanket(db)
        deliver(db)
        assert (logins, "CERTIFICATE_VERIFY_FAILED" in str(state(db).failure)) == ([], True)
        authority.cert_pem.write_to_path(tmp_path / "authority.pem")
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
        deliver(db, hours=1)
    assert (logins, len(mailbox.messages)) == ([(b"plant", b"made up")], 1)


def test_what_is_no_address_is_refused(db, hook):
    for url in (
        "",
        hook.url.removeprefix("http://"),
        hook.url.replace("http:", "ftp:"),
        hook.url.replace("//", "//name:password@"),
        hook.url + "\nHeader: value",
        hook.url + "x" * 2000,
    ):
        with pytest.raises(Refusal):
            destinations.add_webhook(db, ADMIN, url)
    for address in ("shift", "a@example.org, b@example.org", "a@example.org\nBcc: b@example.org"):
        with pytest.raises(Refusal, match="one e-mail address"):
            destinations.add_email(db, ADMIN, address)
    with pytest.raises(Conflict):
        destinations.add_webhook(db, ADMIN, hook.url)
    assert len(destinations.read(db, ADMIN).destinations) == 1
