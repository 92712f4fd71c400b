// Tasks that are drawn in the arena. While one of these tools is chosen, a press there sets no goal.
class SketchTool {
  static MOST_POINTS = 150; // the server takes requests of up to 4,096 bytes

  // Each has its name, its hint, and whether a world offers it. From the places that the pointer has passed, the
  // world and the scene, sketch() gives the outlines to show, and the task if there is one yet.
  static TOOLS = {
    goal: { name: "Goal", hint: "" },
    path: {
      name: "Path",
      hint: "Draw the path for the swarm's mean.",
      sketch(places, { radius, size }) {
        const length = places.slice(1).reduce((sum, place, k) => sum + SketchTool.distance(place, places[k]), 0);
        const spacing = Math.max(3 * radius, Math.max(...size) / 25, length / SketchTool.MOST_POINTS); // against tremor
        const points = [places[0]];
        for (const place of places) if (SketchTool.distance(place, points.at(-1)) >= spacing) points.push(place);
        if (points.length < 2) return { outlines: [places] };
        points[points.length - 1] = places.at(-1);
        return { outlines: [places], task: { kind: "follow", points, speed: null } };
      },
    },
  };

  static distance([x, y], [u, v]) {
    return Math.hypot(x - u, y - v);
  }

  constructor(arena, select, send) {
    const canvas = arena.canvas;
    this.select = select;
    this.places = null;
    for (const [value, { name }] of Object.entries(SketchTool.TOOLS)) select.add(new Option(name, value));
    select.addEventListener("change", () => {
      canvas.style.touchAction = this.tool.sketch ? "none" : "";
      select.blur(); // the arrow keys steer
    });
    canvas.addEventListener("pointerdown", (event) => {
      if (!this.tool.sketch || select.hidden) return;
      event.stopImmediatePropagation();
      const usable = event.button === 0 && event.isPrimary && arena.size && this.scene;
      this.places = usable ? [this.placeOf(arena, event)] : null;
      this.sceneAtPress = this.scene;
      if (usable) canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => event.isPrimary && this.places?.push(this.placeOf(arena, event)));
    canvas.addEventListener("pointerup", () => {
      const task = this.sketched?.task;
      this.cancel();
      if (task) send(task);
    });
    canvas.addEventListener("pointercancel", () => this.cancel());
  }

  placeOf(arena, event) {
    return arena.placeOf(event).map((value) => Number(value.toPrecision(5)));
  }

  follow(world, scene) {
    [this.world, this.scene] = [world, scene];
    for (const option of this.select.options) option.hidden = option.disabled = !(SketchTool.TOOLS[option.value].offered?.(world) ?? true);
  }

  get tool() {
    return SketchTool.TOOLS[this.select.value];
  }

  get hint() {
    return this.tool.hint;
  }

  get sketched() {
    return this.places && this.tool.sketch?.(this.places, this.world, this.sceneAtPress);
  }

  get draft() {
    return this.sketched?.outlines;
  }

  cancel() {
    this.places = null;
  }
}
