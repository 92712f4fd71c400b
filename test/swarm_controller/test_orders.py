"""What scripts ask, without processes. The steady clock and the swarm's are one here."""

import pytest

from swarm_controller.control import Order, Orders, Outcome
from swarm_core.data import STOP, Command
from swarm_core.scenarios import load_settings
from swarm_py.runs import Loop

GOAL, PUSH = Order("a", 1, goal=(0.9, 0.9, 0.0)), Order("a", 1, command=Command.wrench(0.001))


class Desk:
    def __init__(self):
        self.loop = Loop(load_settings())
        self.controller, self.orders = self.loop.controller, Orders(self.loop.controller)
        step = self.controller.step
        self.controller.step = lambda now: step(now, self.orders.doubt(now, now))

    def run(self, seconds, *repeated):
        receipts = []
        for _ in range(round(100 * seconds)):
            receipts = [self.orders.take(order, self.loop.time) for order in repeated]
            self.loop.step()
        return receipts


@pytest.mark.parametrize("order", [GOAL, PUSH])
def test_silence_stops_the_robots_at_the_command_timeout_and_a_repeat_moves_them_again(order):
    desk = Desk()
    desk.run(0.5, order)
    desk.run(0.28)
    assert desk.controller.command != STOP
    desk.run(0.04)
    assert (desk.controller.command, "script is silent" in desk.controller.reason) == (STOP, True)
    desk.run(0.3, order)
    assert desk.controller.command != STOP


@pytest.mark.parametrize(
    ("order", "outcome", "mode"), [(GOAL, Outcome.FAILED, "idle"), (PUSH, Outcome.ACTIVE, "script")]
)
def test_after_a_long_silence_a_goal_is_over_but_a_command_may_be_taken_up_again(order, outcome, mode):
    desk = Desk()
    desk.run(0.1, order)
    desk.run(3.5)
    assert desk.controller.mode == "idle"
    assert (desk.run(0.1, order)[0].outcome, desk.controller.mode) == (outcome, mode)


def test_a_second_script_is_refused_but_may_stop_the_first():
    desk = Desk()
    first, second = desk.run(0.1, GOAL, PUSH._replace(script="b"))
    assert (first.outcome, second.outcome, desk.controller.mode) == (
        Outcome.ACTIVE,
        Outcome.REFUSED,
        "gather",
    )
    first, _ = desk.run(0.1, GOAL, Order("b", 2))
    assert (first.reason, desk.controller.mode) == ("another script stopped the robots", "idle")


@pytest.mark.parametrize("order", [GOAL, PUSH])
def test_a_goal_from_elsewhere_replaces_the_scripts_and_needs_no_repeats(order):
    desk = Desk()
    desk.run(0.1, order)
    desk.controller.set_goal((0.2, 0.2, 0))
    assert "pre-empted" in desk.run(0.1, order)[0].reason
    desk.run(0.5)
    assert (desk.controller.goal, desk.controller.reason) == ((0.2, 0.2, 0), "")


def test_an_order_that_was_overtaken_is_not_carried_out():
    desk = Desk()
    desk.run(0.1, Order("a", 2), PUSH)
    assert desk.controller.mode == "idle"
