"""Controller, driver, pseudo-terminal, receiver, compiled firmware, simulated Kilobots, tracker."""

import numpy as np

from support.wire import Table


def test_four_tagged_kilobots_reach_a_goal_through_the_wire_and_are_halted_on_exit(ros, tmp_path):
    table = Table(ros, tmp_path)
    supervisor = table.start((0.07, -0.06))
    ros.status(lambda status: status.reached, 300)
    assert np.linalg.norm(table.simulator.state[:, :2].mean(axis=0) - table.goal) < 0.03
    supervisor.close()
    ros.until(lambda: table.receiver.on_air is None)
    kinds = [packet[11] if packet[1] else "quiet" for packet in table.receiver.packets]
    assert [kind for i, kind in enumerate(kinds) if not i or kind != kinds[i - 1]] == [
        0x85,
        0x88,
        0x40,
        0x85,
        "quiet",
    ]
