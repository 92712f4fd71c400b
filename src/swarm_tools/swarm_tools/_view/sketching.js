// Tasks that are drawn in the arena. While one of these tools is chosen, a press there sets no goal.
class SketchTool {
  static MOST_POINTS = 150; // the server takes requests of up to 4,096 bytes

  // Each has its name, its hint, and whether a world offers it. From the places that the pointer has passed, the
  // world, the scene and its last task, sketch() gives the outlines to show, and the task if there is one yet.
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
    objects: {
      name: "Objects",
      hint: "Drag an object's outline to its goal, by an end to turn it. Those that you have set before stay set.",
      offered: ({ hulls }) => hulls.length > 0,
      sketch(places, { hulls, objectNames }, { objects }, earlier) {
        const poses = { ...earlier?.poses };
        const grips = objects.flatMap((pose, k) => [pose, poses[objectNames[k]]].filter((each) => each?.[0] != null).map((each) => [k, each]));
        if (!grips.length) return null;
        const [k, start] = grips.sort(([, a], [, b]) => SketchTool.distance(a, places[0]) - SketchTool.distance(b, places[0]))[0];
        poses[objectNames[k]] = SketchTool.towed(start, places, Math.max(...hulls[k].map((corner) => Math.hypot(...corner))));
        const outlines = Object.entries(poses).map(([name, [x, y, yaw]]) => {
          const hull = hulls[objectNames.indexOf(name)];
          return [...hull, hull[0]].map(([u, v]) => [x + u * Math.cos(yaw) - v * Math.sin(yaw), y + u * Math.sin(yaw) + v * Math.cos(yaw)]);
        });
        return { outlines, task: places.length > 1 ? { kind: "arrange", poses } : null };
      },
    },
    deliver: {
      name: "Deliver",
      hint: "Drag from the middle of a circle to its rim. All robots are brought into it.",
      sketch(places, { radius: least }) {
        const [x, y] = places[0];
        const radius = SketchTool.distance([x, y], places.at(-1));
        const rim = Array.from({ length: 49 }, (_, k) => [x + radius * Math.cos((k * Math.PI) / 24), y + radius * Math.sin((k * Math.PI) / 24)]);
        return { outlines: [rim], task: radius > least ? { kind: "deliver", goal: [x, y, 0], radius, share: 1 } : null };
      },
    },
    shape: {
      name: "Shape",
      hint: "Drag from the middle of the swarm's ellipse to the end of an axis. The area stays that of a loose packing.",
      sketch(places, { radius }, { count }) {
        const [[x, y], [u, v]] = [places[0], places.at(-1)];
        const area = 0.55 * count * radius ** 2; // the root of the determinant
        const along = Math.max(SketchTool.distance([x, y], [u, v]) / 2, radius);
        const [across, angle] = [area / along, Math.atan2(v - y, u - x)];
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        const rim = Array.from({ length: 49 }, (_, k) => [2 * along * Math.cos((k * Math.PI) / 24), 2 * across * Math.sin((k * Math.PI) / 24)]);
        const xy = (along ** 2 - across ** 2) * cos * sin;
        const covariance = [[(along * cos) ** 2 + (across * sin) ** 2, xy], [xy, (along * sin) ** 2 + (across * cos) ** 2]];
        const task = along > radius ? { kind: "shape", goal: [x, y, 0], covariance } : null;
        return { outlines: [rim.map(([a, b]) => [x + a * cos - b * sin, y + a * sin + b * cos])], task };
      },
    },
  };

  // Held near its middle, an outline keeps its yaw. Held further out, it trails behind the pointer, as a cart does.
  static towed([x, y, yaw], places, reach) {
    const arm = SketchTool.distance([x, y], places[0]);
    if (arm < 0.4 * reach) return [x + places.at(-1)[0] - places[0][0], y + places.at(-1)[1] - places[0][1], yaw];
    const first = Math.atan2(places[0][1] - y, places[0][0] - x);
    let angle = first;
    for (const [u, v] of places) {
      angle = Math.atan2(v - y, u - x);
      [x, y] = [u - arm * Math.cos(angle), v - arm * Math.sin(angle)];
    }
    return [x, y, yaw + angle - first];
  }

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
      this.earlier = null;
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
      if (task) send((this.earlier = task));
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
    return this.places && this.tool.sketch?.(this.places, this.world, this.sceneAtPress, this.earlier);
  }

  get draft() {
    return this.sketched?.outlines;
  }

  cancel() {
    this.places = null;
  }
}
