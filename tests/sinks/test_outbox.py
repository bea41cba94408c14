from sinks.mqtt.outbox import Outbox


def fill(outbox, numbers):
    for at in range(0, len(numbers), 100):
        outbox.add([("t", b"%1000d" % n) for n in numbers[at : at + 100]], {"t": numbers[-1] + 1})


def empty(outbox):
    numbers = []
    while outbox.waiting:
        queued = outbox.from_memory(20) or outbox.from_disk(20)
        numbers += [int(message.payload) for message in queued]
        if queued:
            outbox.delivered(queued[-1].id)
    return numbers


def test_a_backlog_outlives_the_monitor_and_comes_out_in_order(tmp_path):
    first = Outbox(tmp_path, "run", 100)
    first.reached = True
    fill(first, range(3000))
    first.delivered(10)
    assert Outbox(tmp_path, "twin", 100).waiting == 0  # a second monitor gets its own
    first.close()
    second = Outbox(tmp_path, "run", 100)
    assert second.seqs == {"t": 3000}
    fill(second, range(3000, 6000))
    assert empty(second) == list(range(10, 6000))
    second.close()
    third = Outbox(tmp_path, "new run", 100)
    assert (third.waiting, third.seqs) == (0, {})


def test_beyond_the_limit_the_latest_are_kept_and_the_rest_counted(tmp_path):
    outbox = Outbox(tmp_path, "run", 1)
    fill(outbox, range(5000))
    numbers = empty(outbox)
    assert numbers == sorted(numbers)
    assert (numbers[:500], numbers[-2000:]) == (list(range(500)), list(range(3000, 5000)))
    assert 0 < outbox.dropped == 5000 - len(numbers)


def test_nothing_is_kept_for_a_broker_that_never_answered(tmp_path):
    outbox = Outbox(tmp_path, "run", 100)
    fill(outbox, range(100))
    outbox.close()
    assert Outbox(tmp_path, "run", 100).waiting == 0


def test_a_count_that_a_full_disk_refused_is_stored_with_the_next(tmp_path):
    first = Outbox(tmp_path, "run", 100)
    first._database.execute("PRAGMA query_only = 1")
    first.add([], {"alarm": 7})
    first._database.execute("PRAGMA query_only = 0")
    first.add([], {"status": 9})
    first._database.close()  # as a kill does
    assert Outbox(tmp_path, "run", 100).seqs == {"alarm": 7, "status": 9}


def test_only_a_checkpoint_waits_for_the_disk_and_it_loses_nothing(tmp_path):
    outbox, file = Outbox(tmp_path, "run", 100), tmp_path / "outbox-1.sqlite"
    for number in range(250):
        outbox.add([("topic", bytes(10_000))], {"topic": number + 1})
    assert file.stat().st_size < 100_000  # all is still in the log
    outbox.checkpoint()
    assert file.stat().st_size > 2_500_000
    outbox.reached = True
    outbox.close()
    assert Outbox(tmp_path, "run", 100).waiting == 250
