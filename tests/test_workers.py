import threading

import pytest

from inpaint_engine.core.workers import Workers


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_nested_maps_keep_their_order(threads):
    with Workers(threads) as workers:
        table = workers.map(lambda row: workers.map(lambda column: row * column, range(20)), range(30))
    assert table == [[row * column for column in range(20)] for row in range(30)]


def test_tasks_really_run_side_by_side_and_a_helpers_error_reaches_the_caller():
    meeting, caller = threading.Barrier(2, timeout=60), threading.current_thread()
    used = []

    def task(_):
        meeting.wait()
        if threading.current_thread() is not caller:
            used.append(threading.current_thread())
            raise KeyError

    with Workers(2) as workers, pytest.raises(KeyError):
        workers.map(task, range(2))
    assert not used[0].is_alive()


@pytest.mark.parametrize("count", [0, 1, 99, 100_000])
def test_bands_cover_the_range_alike_on_any_number_of_threads(count):
    with Workers(1) as one, Workers(3) as three:
        runs = one.bands(range, count, 10)
        assert runs == three.bands(range, count, 10)
    assert [index for run in runs for index in run] == list(range(count))


def test_the_caller_is_heard_from_while_it_waits_for_a_helper():
    meeting, heard, caller = threading.Barrier(2, timeout=60), threading.Event(), threading.current_thread()

    def task(_):
        meeting.wait()
        return threading.current_thread() is caller or heard.wait(60)

    with Workers(2, heard.set) as workers:
        assert all(workers.map(task, range(2)))
