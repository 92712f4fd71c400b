// Draws a swarm on a canvas, for the report and for the live page. Lengths are in metres, with y up.
"use strict";

const COLOURS = { robot: "#2f6fba", mean: "#e07b14", goal: "#2b9348", command: "#8e3bb5", faint: "#777777",
  wall: "#555555", object: "#b5651d" };

class Arena {
  static UNKNOWN = -32768;

  // The longer side of the canvas gets so many pixels.
  constructor(canvas, pixels = 900) {
    this.canvas = canvas;
    this.pixels = pixels;
    this.pen = canvas.getContext("2d");
  }

  // A scene has size and low [2], walls [R, K, 2], the objects' hulls [M, K, 2] and any names, radius, and
  // poses: 16-bit x and y from low in its unit, and yaw in 1e-4 rad. It may have trail and ellipse [K, 2], mean
  // and goal [3], objects [M, 3], the task's outlines [L, K, 2], and command. An unknown number is null.
  draw(scene) {
    this.fit(scene.size);
    this.low = scene.low;
    const [left, bottom] = scene.low.map((side) => side * this.scale);
    this.pen.setTransform(this.scale, 0, 0, -this.scale, -left, this.canvas.height + bottom);
    this.pen.clearRect(...scene.low, ...scene.size);
    this.walls(scene);
    (scene.objects ?? []).forEach((pose, k) => pose?.[0] != null && this.object(scene.hulls[k], pose, scene.names[k]));
    this.robots(scene);
    for (const line of scene.outlines ?? []) this.stroke(line, COLOURS.goal, 3);
    this.stroke(scene.trail ?? [], COLOURS.mean, 2.5);
    this.stroke(scene.ellipse ?? [], COLOURS.mean, 1.5);
    if (scene.command && scene.mean?.[0] != null) this.command(scene.mean, scene.command);
    if (scene.mean?.[0] != null) this.disc(scene.mean[0], scene.mean[1], 6, COLOURS.mean);
    if (scene.goal?.[0] != null) {
      this.disc(scene.goal[0], scene.goal[1], 8, COLOURS.goal);
      if (scene.goal[2] != null) this.arrow(...scene.goal, 70, COLOURS.goal, 3);
    }
  }

  clear() {
    this.size = null;
    this.pen.resetTransform();
    this.pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
  }

  // The place in the arena of a pointer event.
  placeOf(event) {
    const box = this.canvas.getBoundingClientRect();
    const across = (event.clientX - box.left) / box.width;
    const up = (box.bottom - event.clientY) / box.height;
    return [this.low[0] + across * this.size[0], this.low[1] + up * this.size[1]];
  }

  fit(size) {
    this.size = size;
    this.scale = this.pixels / Math.max(...size);
    const [width, height] = size.map((side) => Math.max(1, Math.round(side * this.scale)));
    if (this.canvas.width !== width || this.canvas.height !== height) {
      this.canvas.width = width;
      this.canvas.height = height;
    }
  }

  // All that is not floor.
  walls({ walls, low, size }) {
    if (!walls.length) return;
    const path = new Path2D();
    path.rect(...low, ...size);
    for (const ring of walls) path.addPath(this.polygon(ring));
    this.pen.fillStyle = COLOURS.wall;
    this.pen.fill(path, "evenodd");
  }

  object(hull, [x, y, yaw], name) {
    const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
    this.pen.fillStyle = COLOURS.object;
    this.pen.fill(this.polygon(hull.map(([u, v]) => [x + cos * u - sin * v, y + sin * u + cos * v])));
    if (!name) return;
    const centre = this.pen.getTransform().transformPoint({ x, y });
    this.pen.save();
    this.pen.resetTransform();
    Object.assign(this.pen, { font: "bold 20px sans-serif", textAlign: "center", textBaseline: "middle" });
    Object.assign(this.pen, { fillStyle: "#222", strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
    this.pen.strokeText(name, centre.x, centre.y);
    this.pen.fillText(name, centre.x, centre.y);
    this.pen.restore();
  }

  polygon(corners) {
    const path = new Path2D();
    for (const [x, y] of corners) path.lineTo(x, y);
    path.closePath();
    return path;
  }

  // Robots of a few pixels are squares: circles would take ten times as long, and look the same.
  robots({ poses, unit, radius, low }) {
    const pen = this.pen;
    const drawn = Math.max(radius, 1 / this.scale);
    const round = radius * this.scale > 3;
    pen.fillStyle = COLOURS.robot;
    for (let at = 0; at < poses.length; at += 3) {
      if (poses[at] === Arena.UNKNOWN) continue;
      const x = low[0] + poses[at] * unit;
      const y = low[1] + poses[at + 1] * unit;
      if (!round) {
        pen.fillRect(x - drawn, y - drawn, 2 * drawn, 2 * drawn);
        continue;
      }
      this.disc(x, y, radius * this.scale, COLOURS.robot);
      if (poses[at + 2] !== Arena.UNKNOWN) {
        const yaw = poses[at + 2] / 1e4;
        const nose = [x + radius * Math.cos(yaw), y + radius * Math.sin(yaw)];
        this.stroke([[x, y], nose], "#fff", Math.min(3, (radius * this.scale) / 4));
      }
    }
  }

  // push and turn are shares of their limits, from -1 to 1; direction is that of a positive push.
  command([x, y], { push, direction, turn }) {
    if (direction != null && Math.abs(push) > 0.01) {
      this.arrow(x, y, direction + (push < 0 ? Math.PI : 0), 25 + 150 * Math.abs(push), COLOURS.command, 5);
    }
    if (Math.abs(turn) > 0.02) {
      const sweep = Math.sign(turn) * (0.6 + 4 * Math.abs(turn));
      const reach = 45 / this.scale;
      const arc = Array.from({ length: 21 }, (_, k) => (sweep * k) / 20)
        .map((angle) => [x + reach * Math.cos(angle), y + reach * Math.sin(angle)]);
      this.stroke(arc, COLOURS.command, 4);
      this.arrow(...arc[20], sweep + (Math.sign(turn) * Math.PI) / 2, 12, COLOURS.command, 4);
    }
  }

  // Widths, radii and lengths below are in pixels.
  stroke(points, colour, width) {
    this.pen.beginPath();
    for (const [x, y] of points) if (x !== null) this.pen.lineTo(x, y);
    this.pen.strokeStyle = colour;
    this.pen.lineWidth = width / this.scale;
    this.pen.lineJoin = "round";
    this.pen.stroke();
  }

  disc(x, y, radius, colour) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius / this.scale, 0, 2 * Math.PI);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  arrow(x, y, angle, length, colour, width) {
    const from = ([u, v], towards, pixels) =>
      [u + (pixels / this.scale) * Math.cos(towards), v + (pixels / this.scale) * Math.sin(towards)];
    const tip = from([x, y], angle, length);
    this.stroke([[x, y], tip], colour, width);
    this.stroke([from(tip, angle + 2.6, 14), tip, from(tip, angle - 2.6, 14)], colour, width);
  }
}
