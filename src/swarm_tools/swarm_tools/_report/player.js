// Plays the run. Poses are 16-bit integers: x and y in units of run.unit metres, yaw in 1e-4 rad.
"use strict";
const run = JSON.parse(document.getElementById("run").textContent);
const poses = new Int16Array(Uint8Array.from(atob(run.poses), (c) => c.charCodeAt(0)).buffer);
const UNKNOWN = -32768;
const [canvas, slider, button, speed, readout] =
  ["arena", "time", "play", "speed", "readout"].map((id) => document.getElementById(id));
const pen = canvas.getContext("2d");
const scale = 900 / Math.max(...run.size);
const [first, last] = [run.t[0], run.t.at(-1)];
[canvas.width, canvas.height] = run.size.map((side) => side * scale);
slider.max = run.t.length - 1;
let playing = null;

function stroke(points, colour, width) {
  pen.beginPath();
  for (const [x, y] of points) if (x !== null) pen.lineTo(x, y);
  pen.strokeStyle = colour;
  pen.lineWidth = width / scale;
  pen.stroke();
}

function disc(x, y, radius, colour) {
  pen.beginPath();
  pen.arc(x, y, Math.max(radius, 1 / scale), 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

function ray(x, y, yaw, length) {
  return [[x, y], [x + length * Math.cos(yaw), y + length * Math.sin(yaw)]];
}

function draw() {
  const frame = Number(slider.value);
  pen.setTransform(scale, 0, 0, -scale, 0, canvas.height);
  pen.clearRect(0, 0, ...run.size);
  for (let at = 3 * run.count * frame; at < 3 * run.count * (frame + 1); at += 3) {
    if (poses[at] === UNKNOWN) continue;
    const [x, y] = [poses[at] * run.unit, poses[at + 1] * run.unit];
    disc(x, y, run.radius, "#2f6fba");
    if (run.count <= 300 && poses[at + 2] !== UNKNOWN) stroke(ray(x, y, poses[at + 2] / 1e4, run.radius), "#fff", 2);
  }
  stroke(run.mean.slice(0, frame + 1), "#e07b14", 2.5);
  stroke(run.ellipse[frame], "#e07b14", 1.5);
  const [x, y, yaw] = run.goal[frame];
  if (x !== null) {
    disc(x, y, 7 / scale, "#2b9348");
    stroke(ray(x, y, yaw, 60 / scale), "#2b9348", 3);
  }
  readout.textContent = `${run.t[frame].toFixed(2)} s, ${run.mode[frame]}`;
  const share = (run.t[frame] - first) / (last - first || 1);
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.style.left = `${100 * (run.plot[0] + share * run.plot[1])}%`;
  }
}

function seek(time) {
  const frame = run.t.findIndex((t) => t >= time);
  slider.value = frame < 0 ? slider.max : frame;
  draw();
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  button.textContent = "Play";
}

function play() {
  let time = slider.value === slider.max ? first : run.t[slider.value];
  let before = null;
  button.textContent = "Pause";
  playing = requestAnimationFrame(function advance(now) {
    time += (speed.value * (now - (before ?? now))) / 1000;
    before = now;
    seek(time);
    if (time >= last) pause();
    else playing = requestAnimationFrame(advance);
  });
}

button.addEventListener("click", () => (playing === null ? play() : pause()));
slider.addEventListener("input", () => { pause(); draw(); });
for (const plot of document.querySelectorAll(".plot")) {
  plot.addEventListener("click", (event) => {
    const box = plot.getBoundingClientRect();
    pause();
    seek(first + (((event.clientX - box.left) / box.width - run.plot[0]) / run.plot[1]) * (last - first));
  });
}
draw();
