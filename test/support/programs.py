"""Help for the tests that run ROS's own programs."""

import signal

DIRECT = ("--no-daemon", "--spin-time", "4")
"""The daemon of ``ros2`` would outlive the test, and may miss nodes while it starts."""


def interrupt(ros, process):
    """Ctrl-C, which must end it well. Returns what was logged from then on."""
    before = len(ros.log())
    process.send_signal(signal.SIGINT)
    ros.until(lambda: process.poll() is not None)
    assert process.returncode == 0
    return ros.log()[before:]
