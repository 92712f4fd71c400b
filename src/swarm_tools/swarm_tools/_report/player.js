// Plays a stored run, with arena.js.
const run = JSON.parse(document.getElementById("run").textContent);
const poses = new Int16Array(Uint8Array.from(atob(run.poses), (c) => c.charCodeAt(0)).buffer);
const [canvas, slider, button, speed, readout] =
  ["arena", "time", "play", "speed", "readout"].map((id) => document.getElementById(id));
const arena = new Arena(canvas);
const [first, last] = [run.t[0], run.t.at(-1)];
slider.max = run.t.length - 1;
let playing = null;

function draw() {
  const frame = Number(slider.value);
  arena.draw({
    ...run.world,
    objects: run.objects[frame],
    unit: run.unit,
    poses: poses.subarray(3 * run.count * frame, 3 * run.count * (frame + 1)),
    trail: run.mean.slice(0, frame + 1),
    ellipse: run.ellipse[frame],
    mean: run.mean[frame],
    goal: run.goal[frame],
    outlines: run.outlines.findLast(([start]) => start <= run.t[frame] + 0.06)?.[1],
  });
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
