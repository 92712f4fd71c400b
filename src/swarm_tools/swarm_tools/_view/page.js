// The live page. All text from the graph goes in by textContent, and so stays text.
const $ = (id) => document.getElementById(id);
const SILENCE = 1.5; // s without a frame or a status after which the picture counts as stale
const GIVE_UP = 5; // s without a frame after which a new connection is tried
const STOP_LOST = "No connection: the stop has NOT reached the robots. Cut their power.";

const arena = new Arena($("arena"));
const plots = [
  new Plot($("error"), [{ value: (s) => s.error }, { value: () => frame?.status?.tolerance ?? null, dashed: true }]),
  new Plot(
    $("variance"),
    [{ value: (s) => s.variance }, { value: (s) => s.above, dashed: true }, { value: (s) => s.until, dashed: true }],
    true,
  ),
  new Plot($("effort"), [{ value: (s) => s.effort }]),
];
let socket = null;
let frame = null;
let world = null;
let samples = [];
let heardAt = performance.now();
let triedAt = -Infinity;
let refused = false;
let stopWanted = false;

function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function answer(text, failed = false) {
  write("answer", text);
  $("answer").classList.toggle("failed", failed);
}

function send(request) {
  if (socket?.readyState === WebSocket.OPEN) return socket.send(JSON.stringify(request));
  if (request.do === "stop") answer(STOP_LOST, true);
  else if (request.do !== "next") answer("No connection, so nothing was sent.", true);
}

function connect() {
  socket?.close();
  triedAt = performance.now();
  const mine = (socket = new WebSocket(`ws://${location.host}/live${location.search}`));
  mine.binaryType = "arraybuffer";
  mine.onopen = () => {
    samples = [];
    refused = false;
    if (stopWanted) send({ do: "stop" });
    send({ do: "next" });
  };
  mine.onmessage = ({ data }) => mine === socket && (typeof data === "string" ? onAnswer(JSON.parse(data)) : onFrame(data));
  mine.onclose = async () => {
    hands.releaseAll();
    if (stopWanted && socket.readyState !== WebSocket.OPEN) answer(STOP_LOST, true);
    refused = await fetch(location.href, { method: "HEAD" }).then((reply) => reply.status === 403, () => false);
  };
}

function onFrame(buffer) {
  const start = 4 + new DataView(buffer).getUint32(0, true);
  frame = JSON.parse(new TextDecoder().decode(buffer.slice(4, start)));
  heardAt = performance.now();
  world = frame.world ?? world;
  if (frame.scene) frame.scene.poses = new Int16Array(buffer, start, frame.pose_bytes / 2);
  for (const [time, x, y, error, variance, above, until, effort] of frame.samples ?? []) {
    if (time < samples.at(-1)?.time) samples = [];
    samples.push({ time, x, y, error, variance, above, until, effort });
  }
  samples = samples.slice(-600);
  if (buffer.byteLength > start + frame.pose_bytes) showImage(buffer.slice(start + frame.pose_bytes));
  requestAnimationFrame(() => {
    send({ do: "next" });
    show();
  });
}

async function showImage(jpeg) {
  teacher.show(await createImageBitmap(new Blob([jpeg])));
  $("view").hidden = false;
}

function onAnswer({ did, result, error }) {
  if (did === "stop" && !error) stopWanted = false;
  if (error) answer(`${error[0].toUpperCase()}${error.slice(1)}.`, true);
  else if (did === "settings") showSettings(result);
  else answer(result);
  if (did === "teach") {
    write("taught", $("answer").textContent);
    teacher.open(Boolean(error));
  }
  if (did === "change") {
    $("settings").querySelector(".changing small").textContent = error ?? result;
    $("settings").querySelector(".changing small").classList.toggle("failed", Boolean(error));
  }
}

function showSettings(rows) {
  $("settings").replaceChildren(
    ...rows.map(({ key, value, text }) => {
      const input = element("input", { value, name: key, maxLength: 200 });
      const label = element("label", { title: text }, element("code", {}, key), input, element("small", {}, text));
      input.addEventListener("change", () => {
        for (const other of $("settings").children) other.classList.toggle("changing", other === label);
        send({ do: "change", key, text: input.value });
      });
      return label;
    }),
  );
}

// Why the picture cannot be trusted, or an empty string.
function staleness() {
  const silent = (performance.now() - heardAt) / 1000;
  if (refused) return "The server has started anew. Open the link that it printed.";
  if (socket.readyState !== WebSocket.OPEN || silent > SILENCE) {
    return frame ? `No connection for ${silent.toFixed(0)} s. This picture is old. Trying again…` : "Connecting…";
  }
  if (!frame?.status) return frame?.problem || `Waiting for a controller in the namespace ${frame?.namespace ?? ""}…`;
  const [status, poses] = frame.ages;
  if (status > SILENCE) return `The controller has been silent for ${status.toFixed(0)} s. This picture is old.`;
  if (poses === null) return "Waiting for poses…";
  return poses > frame.status.timeout ? `No poses for ${poses.toFixed(0)} s. This picture is old.` : "";
}

function showWords() {
  const stale = staleness();
  const unknown = stale && (socket.readyState !== WebSocket.OPEN || performance.now() - heardAt > 1000 * SILENCE || !(frame?.ages?.[0] <= SILENCE));
  const status = unknown ? { headline: "No live data", reason: "", advice: "" } : frame.status;
  document.body.classList.toggle("stale", Boolean(stale));
  document.body.classList.toggle("stopped", Boolean(unknown || status.stopped));
  write("staleness", stale);
  for (const id of ["headline", "reason", "advice"]) write(id, status[id]);
  $("nodes").classList.toggle("old", socket.readyState !== WebSocket.OPEN);
  document.title = `${status.headline} · Swarm ${frame?.namespace ?? ""}`;
}

function show() {
  showWords();
  $("nodes").replaceChildren(
    ...frame.nodes.map(({ name, level, text }) => element("li", { className: level, title: level }, element("b", {}, name), ` ${text}`)),
  );
  const driver = frame.nodes.find(({ name }) => name === "driver");
  $("driver").hidden = !driver;
  write("arm", driver?.armed ? "Disarm" : "Arm…");
  write("armed", driver?.armed ? "The driver is armed: robots can move." : "The driver is disarmed.");
  if (!frame.scene) return;
  const { scene, status } = frame;
  arena.draw({ ...world, ...scene, goal: goals.draft ?? scene.goal, trail: samples.map(({ x, y }) => [x, y]) });
  if (frame.samples.length) for (const plot of plots) plot.draw(samples);
  write("command", scene.command?.text ?? "none");
  const drawn = scene.poses.length / 3;
  const thinned = status.count > 10000 ? ` (${drawn} drawn)` : "";
  const rate = status.rate === null ? "" : `; control at ${status.rate.toFixed(0)} Hz`;
  write("figures", `${status.count} ${status.virtual ? "simulated " : ""}robots${thinned}${rate}`);
  $("teaching").hidden = !status.teachable;
  $("camera").classList.toggle("old", !(frame.ages[2] <= status.timeout));
}

function stop() {
  stopWanted = true;
  hands.releaseAll();
  goals.draft = null;
  $("confirmation").hidden = true;
  send({ do: "stop" });
}

const hands = new HandSteering($("pad"), send);
const teacher = new Teacher($("camera"), send);
const goals = new GoalTool(arena, () => frame?.scene?.goal[2] ?? frame?.scene?.mean[2] ?? 0, send);

// Space stops wherever the focus is, and must not also press the button that has it.
for (const phase of ["keydown", "keyup"]) {
  addEventListener(phase, (event) => {
    if (event.code !== "Space" && event.code !== "Escape") return;
    event.preventDefault();
    if (phase === "keydown" && !event.repeat) stop();
  }, true);
}
$("stop").addEventListener("pointerdown", stop);
$("stop").addEventListener("click", (event) => event.detail || stop()); // from a keyboard or a screen reader
$("resume").addEventListener("click", () => {
  stopWanted = false;
  send({ do: "resume" });
});
$("arm").addEventListener("click", () => {
  if (frame.nodes.some(({ name, armed }) => name === "driver" && armed)) send({ do: "arm", armed: false });
  else $("confirmation").hidden = false;
});
$("cancel").addEventListener("click", () => ($("confirmation").hidden = true));
$("confirm").addEventListener("click", () => {
  $("confirmation").hidden = true;
  send({ do: "arm", armed: true });
});
$("tuning").addEventListener("toggle", () => $("tuning").open && send({ do: "settings" }));

connect();
setInterval(() => {
  const now = performance.now();
  const mute = !document.hidden && now - Math.max(heardAt, triedAt) > 1000 * GIVE_UP;
  if (mute || (socket.readyState === WebSocket.CLOSED && now - triedAt > 1000)) connect();
  showWords();
}, 250);
