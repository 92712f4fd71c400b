// Steering by hand. A twist goes out ten times a second while a key is held, and the controller forgets it
// if no other follows. So a page that hangs, or loses the network, stops steering.
class HandSteering {
  static ALIASES = { KeyW: "ArrowUp", KeyA: "ArrowLeft", KeyS: "ArrowDown", KeyD: "ArrowRight" };

  constructor(pad, send) {
    this.send = send;
    this.held = new Set();
    this.buttons = new Map([...pad.querySelectorAll("button")].map((button) => [button.dataset.key, button]));
    const keyOf = (event) => HandSteering.ALIASES[event.code] ?? event.code;
    addEventListener("keydown", (event) => {
      const elsewhere = event.target.matches?.("input") || event.ctrlKey || event.metaKey || event.altKey;
      if (elsewhere) return this.releaseAll();
      if (!this.buttons.has(keyOf(event))) return;
      event.preventDefault();
      if (!event.repeat) this.press(keyOf(event));
    });
    addEventListener("keyup", (event) => this.release(keyOf(event)));
    for (const [key, button] of this.buttons) {
      button.addEventListener("pointerdown", (event) => event.button === 0 && this.press(key));
      for (const end of ["pointerup", "pointerleave", "pointercancel"]) button.addEventListener(end, () => this.release(key));
      button.addEventListener("contextmenu", (event) => event.preventDefault());
    }
    for (const loss of ["blur", "pagehide", "contextmenu"]) addEventListener(loss, () => this.releaseAll());
    document.addEventListener("visibilitychange", () => this.releaseAll());
    setInterval(() => this.held.size && this.update(), 100);
  }

  press(key) {
    this.held.add(key);
    this.update();
  }

  release(key) {
    if (this.held.delete(key)) this.update();
  }

  releaseAll() {
    if (!this.held.size) return;
    this.held.clear();
    this.update();
  }

  update() {
    const axis = (plus, minus) => this.held.has(plus) - this.held.has(minus);
    for (const [key, button] of this.buttons) button.classList.toggle("held", this.held.has(key));
    this.send({ do: "steer", up: axis("ArrowUp", "ArrowDown"), right: axis("ArrowRight", "ArrowLeft") });
  }
}

// A click or a tap sets a goal. A drag also sets its heading, and shows it meanwhile as draft. A finger must
// rest first: one that moves at once is scrolling.
class GoalTool {
  static HOLD = 350; // ms
  static SLACK = 12; // px that a pointer may move without dragging

  // usualYaw() is null if goals have no heading. No draft is shown unless takesGoals().
  constructor(arena, usualYaw, takesGoals, send) {
    const canvas = arena.canvas;
    this.press = null; // {start, goal, held}
    this.takesGoals = takesGoals;
    let scrolledAt = -Infinity;
    addEventListener("scroll", (event) => (scrolledAt = event.timeStamp));
    canvas.addEventListener("pointerdown", (event) => {
      this.press = null; // a second finger is zooming
      const finger = event.pointerType !== "mouse";
      const braking = finger && event.timeStamp - scrolledAt < 100;
      if (event.button !== 0 || !event.isPrimary || !arena.size || braking) return;
      canvas.setPointerCapture(event.pointerId);
      const press = (this.press = { start: event, goal: [...arena.placeOf(event), usualYaw()], held: !finger });
      setTimeout(() => (press.held = true), GoalTool.HOLD);
    });
    const follow = (event) => {
      if (!this.press || !event.isPrimary) return;
      const { start, goal, held } = this.press;
      const [right, up] = [event.clientX - start.clientX, start.clientY - event.clientY];
      const dragged = Math.hypot(right, up) > GoalTool.SLACK;
      if (dragged && !held) this.press = null;
      goal[2] = dragged && usualYaw() !== null ? Math.atan2(up, right) : usualYaw();
    };
    canvas.addEventListener("pointermove", follow);
    canvas.addEventListener("pointerup", (event) => {
      follow(event);
      const [x, y, yaw] = this.press?.goal ?? [];
      if (this.press) send({ do: "goal", x, y, yaw: yaw ?? 0 });
      this.cancel();
    });
    canvas.addEventListener("pointercancel", () => this.cancel());
    canvas.addEventListener("touchmove", (event) => this.draft && event.cancelable && event.preventDefault(), { passive: false });
    canvas.addEventListener("contextmenu", (event) => this.press && event.preventDefault());
  }

  get draft() {
    return this.press?.held && this.takesGoals() ? this.press.goal : null;
  }

  cancel() {
    this.press = null;
  }
}
