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

// A click sets a goal. A drag also sets its heading, and shows it meanwhile as draft.
class GoalTool {
  constructor(arena, usualYaw, send) {
    this.draft = null;
    const canvas = arena.canvas;
    let start = null;
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || !event.isPrimary || !arena.size) return;
      canvas.setPointerCapture(event.pointerId);
      start = event;
      this.draft = [...arena.placeOf(event), usualYaw()];
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!this.draft || !event.isPrimary) return;
      const [right, up] = [event.clientX - start.clientX, start.clientY - event.clientY];
      this.draft[2] = Math.hypot(right, up) > 12 ? Math.atan2(up, right) : usualYaw();
    });
    canvas.addEventListener("pointerup", () => {
      if (this.draft) send({ do: "goal", x: this.draft[0], y: this.draft[1], yaw: this.draft[2] });
      this.draft = null;
    });
    canvas.addEventListener("pointercancel", () => (this.draft = null));
  }
}
