from swarm_core.ros._warnings import WarningFilter


def test_what_comes_in_time_is_never_logged_and_its_later_loss_is():
    warnings = WarningFilter()
    assert not warnings.admit("no driver", 100.0, awaited=True)
    assert not warnings.overdue(103.0)
    warnings.recover(104.0)
    assert not warnings.overdue(106.0)
    assert warnings.admit("no driver", 107.0, awaited=True)


def test_what_outlasts_the_start_is_logged_once():
    warnings = WarningFilter()
    warnings.admit("no driver", 100.0, awaited=True)
    assert [warnings.overdue(now) for now in (104.0, 105.0, 106.0, 200.0)] == ["", "no driver", "", ""]


def test_a_cause_is_logged_again_only_after_ten_seconds_without_it():
    warnings = WarningFilter()
    seen = [
        warnings.admit(f"{count} robots are lost", now) for count, now in [(1, 0), (2, 9), (13, 18), (1, 29)]
    ]
    assert seen == [True, False, False, True]
    assert warnings.admit("poses are stale", 29.0)
