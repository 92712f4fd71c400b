"""Controller, driver, pseudo-terminal, receiver, compiled firmware, simulated Kilobots, tracker."""

import numpy as np
import pytest

from support.wire import Table


@pytest.mark.parametrize("to_the_goal", [False, pytest.param(True, marks=pytest.mark.campaign)])
def test_four_tagged_kilobots_are_steered_through_the_wire_and_halted_on_exit(to_the_goal, ros, tmp_path):
    table = Table(ros, tmp_path)
    supervisor = table.start((0.07, -0.06))
    table.until_moving()
    if to_the_goal:
        ros.status(lambda status: status.reached, 300)
        assert np.linalg.norm(table.simulator.state[:, :2].mean(axis=0) - table.goal) < 0.03
    supervisor.close()
    ros.until(lambda: table.receiver.on_air is None)
    kinds = [packet[11] if packet[1] else "quiet" for packet in table.receiver.packets]
    changes = [kind for i, kind in enumerate(kinds) if not i or kind != kinds[i - 1]]
    starts = max(1, changes.count(0x88))  # on a busy computer, late poses rightly halt them for a while
    assert changes == [0x85, 0x88, 0x40] * starts + [0x85, "quiet"]
