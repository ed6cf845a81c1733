import os
import signal
import sys

import pytest

from mortval.core.work.forks import forked_outcomes

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def test_the_items_are_shared_between_processes():
    found = dict(forked_outcomes(lambda item: (item**2, os.getpid()), range(7), 3))
    assert {item: square for item, (square, _) in found.items()} == {k: k * k for k in range(7)}
    assert len({process for _, process in found.values()}) == 3


def test_an_item_that_fails_is_left_out():
    assert dict(forked_outcomes(lambda item: 6 // (item % 3), range(5), 2)) == {1: 6, 2: 3, 4: 6}


def test_a_killed_copy_loses_only_its_own_items():
    parent = os.getpid()

    def work(item):
        if os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)
        return item

    assert dict(forked_outcomes(work, range(4), 2)) == {0: 0, 2: 2}
