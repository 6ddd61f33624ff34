"""Billing by real Celery workers on a real Redis."""

from tests.support.town import manage


def test_bill_waits_for_the_workers(stack, horsens):
    horsens.customers({}, {})
    stack.start_redis()
    worker = stack.start_worker()

    output = stack.finish(stack.manage("bill", "--utility", "horsens", "--date", "2023-08-20"))

    assert "Documents issued: 2." in output
    assert "bill_chunk" in worker.log.read_text()
    manage("verify_books")


def test_bill_does_the_work_itself_when_redis_is_down(stack, horsens):
    horsens.customers({})

    stack.finish(stack.manage("bill", "--utility", "horsens", "--date", "2023-08-20"))

    assert len(horsens.documents()) == 1
