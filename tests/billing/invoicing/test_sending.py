"""Send on a bill and on a run, with no schedule, and the question before the first delivery."""

from datetime import date, timedelta

import pytest
import time_machine
from django.contrib.admin.models import LogEntry
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from billing.invoicing.admin.sending import question_url
from billing.invoicing.delivery import backlog, mail, pdfs, sending
from billing.invoicing.models import Document, Letter, PrintFile, Run
from tariffs.common.admin.tools import admin_url
from tests.support.forms import submit, words
from tests.support.town import manage, text_of


@pytest.fixture
def desk(client, town):
    """Customer service, on the day that nos. 1 and 2, by mail, and 3, on paper, are billed."""
    with time_machine.travel("2025-01-15 12:00") as client.clock:
        client.town = town("hjordkaer", "2025-01-01")
        client.town.customers({}, {}, {"email": ""})
        client.town.bill("2025-01-15")
        user = User.objects.create_user("staff", is_staff=True)
        user.roles.create(utility=client.town.utility, kind="service")
        client.force_login(user)
        yield client


def later(desk, day):
    desk.clock.move_to(f"{day} 12:00")
    desk.force_login(User.objects.get())


def bill_of(number):
    return Document.objects.filter(customer__customer_no=number).earliest("number")


def test_a_bill_is_sent_once_a_click_and_again_to_the_present_address(desk, mailoutbox):
    url = admin_url(bill_of(2), "send")
    for _twice in range(2):
        assert desk.post(f"{url}?next=/admin/").url == "/admin/"
    assert [message.to for message in mailoutbox] == [["kunde2@varme.example"]]
    assert "kunde2@" in LogEntry.objects.get(object_id=bill_of(2).pk).change_message

    desk.town.utility.customers.filter(customer_no=2).update(email="ny@varme.example")
    page = desk.get(url)
    assert "Send igen" in words(page) and "ny@varme.example" in words(page)
    for _twice in range(2):
        submit(desk, url, page=page)
    assert [letter.to[:2] for letter in sending.sendings_of(bill_of(2))] == ["ny", "ku"]
    assert len({message.extra_headers["Message-ID"] for message in mailoutbox}) == 2

    desk.clock.shift(timedelta(minutes=1))
    desk.post(url)
    desk.town.utility.customers.filter(customer_no=3).update(address="Nyvej 9")
    page = desk.post(admin_url(bill_of(3), "send"), follow=True)
    assert (file := admin_url(PrintFile.objects.get(), "pdf")) in page.text
    assert "Nyvej 9" in text_of(desk.get(file).getvalue())
    manage("run_schedule")  # No. 1 is not passed over, and nobody gets theirs once more.
    assert [message.to[0][:6] for message in mailoutbox] == ["kunde2", *["ny@var"] * 2, "kunde1"]


def test_a_click_while_the_mail_is_on_its_way_sends_no_second(desk, mailoutbox, monkeypatch):
    url = admin_url(bill_of(1), "send")

    def click_meanwhile(letter):
        monkeypatch.undo()
        desk.post(url)
        return pdfs.enclosed_in(letter)

    monkeypatch.setattr(mail, "enclosed_in", click_meanwhile)
    desk.post(url)
    assert len(mailoutbox) == 1


def test_a_run_shows_what_goes_where_and_outlasts_a_server_that_is_down(
    desk, mail_server, monkeypatch
):
    monkeypatch.setattr(sending, "AT_A_TIME", 1)
    url = admin_url(Run.objects.get(), "send")
    assert url in desk.get(admin_url(Run.objects.get(), "review")).text
    assert "Skal mailes 2 Skal printes 1 Allerede sendt 0" in words(desk.get(url))
    assert not Letter.objects.exists()

    page = submit(desk, url)
    assert "ikke tog imod: 2. Intet er gået tabt" in words(page)
    printed = text_of(desk.get(admin_url(PrintFile.objects.get(), "pdf")).getvalue())
    assert [f"Prøve Kunde {n}" in printed for n in (1, 2, 3)] == [False, False, True]

    mail_server.start()
    monkeypatch.setattr(sending, "SECONDS", -1)  # As with a large run: a little for each page.
    desk.post(url)
    assert len(mail_server.received) == 1
    assert "Sendt på mail 2 På papir 1" in words(desk.get(f"{url}?going=1"))
    desk.post(url)
    assert (len(mail_server.received), PrintFile.objects.count()) == (2, 1)


def test_without_a_mail_server_it_says_so_and_offers_paper(desk, settings, mailoutbox):
    settings.HAS_MAIL_SERVER = False
    assert "ingen mailserver" in words(desk.post(admin_url(bill_of(1), "send")))
    url = admin_url(Letter, "send")
    assert "ingen mailserver" in words(submit(desk, url))
    assert PrintFile.objects.get().letters.count() == 1
    submit(desk, url, {"paper": "1"})
    assert (PrintFile.objects.first().letters.count(), mailoutbox) == (2, [])


@pytest.mark.parametrize(("answer", "mails", "files"), [("send", 4, 2), ("skip", 2, 1)])
def test_the_first_delivery_asks_about_old_documents(desk, mailoutbox, answer, mails, files):
    utility, january = desk.town.utility, Run.objects.get()
    later(desk, "2025-04-20")
    assert backlog.old_count(utility, date(2025, 4, 20)) == 3
    assert "Gamle bilag 3" in words(desk.post(admin_url(january, "send"), follow=True))
    for _twice in range(2):
        manage("run_schedule")
    assert len(mailoutbox) == 2 and all("2" in message.subject for message in mailoutbox)
    assert not Letter.objects.filter(document__rate_no=1, sent_at__isnull=False)

    assert "2025 Acontorate 3 11.096,25" in words(desk.get(question_url(utility)))  # 3 × 3,698.75
    for _twice in range(2):
        submit(desk, question_url(utility), {"old": answer})
    manage("run_schedule")
    assert (len(mailoutbox), PrintFile.objects.count()) == (mails, files)
    assert backlog.old_count(utility, date(2025, 4, 20)) == 0
    submit(desk, admin_url(january, "send"), {"skipped": "on"})
    assert len(mailoutbox) == 4


@pytest.mark.parametrize("has_mailed", [True, False])
def test_only_a_utility_that_has_mailed_before_is_not_asked(desk, settings, mailoutbox, has_mailed):
    settings.HAS_MAIL_SERVER = has_mailed
    manage("run_schedule")
    mail.queue_mail(bill_of(1).customer, "alert", "base", {})
    mailoutbox.clear()
    later(desk, "2025-05-20")
    desk.town.bill("2025-04-15")
    settings.HAS_MAIL_SERVER = True

    assert backlog.old_count(desk.town.utility, timezone.localdate()) == (0 if has_mailed else 4)
    manage("run_schedule")
    assert (len(mailoutbox), PrintFile.objects.count()) == (3 if has_mailed else 0, 2)


def test_the_pages_ask_no_more_of_the_database_for_more_documents(desk):
    def queries():
        urls = [admin_url(Letter, "send"), question_url(desk.town.utility)]
        urls += [admin_url(Run.objects.first(), "send"), admin_url(bill_of(1), "send")]
        with CaptureQueriesContext(connection) as seen:
            assert {desk.get(url).status_code for url in urls} == {200}
        return len(seen)

    later(desk, "2025-02-20")
    few = queries()
    desk.town.customers(*[{}] * 9)
    desk.town.bill("2025-01-15")
    assert queries() == few
