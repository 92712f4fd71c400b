// The live page. All text from the graph goes in by textContent, and so stays text.
const $ = (id) => document.getElementById(id);
const SILENCE = 1.5; // s without a frame or a status after which the picture counts as stale
const ANSWER_TIME = 8; // s for which an answer stays

const arena = new Arena($("arena"));
const shown = (value, power = 1) => (value == null ? null : value / (world?.shownIn.size ?? 1) ** power);
const plots = [
  new Plot($("error"), [{ value: (s) => shown(s.error) }, { value: () => shown(frame?.status?.tolerance), dashed: true }]),
  new Plot(
    $("variance"),
    ["variance", "above", "until"].map((name, k) => ({ value: (s) => shown(s[name], 2), dashed: k > 0 })),
    true,
  ),
  new Plot($("effort"), [{ value: (s) => s.effort }]),
];
let frame = null;
let world = null;
let outlines = [];
let samples = [];
let run = null; // of the controller whose data are shown; null on a new connection
let answerTimer = null;

function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function sentence(text) {
  return `${text[0].toUpperCase()}${text.slice(1)}${text.endsWith(".") ? "" : "."}`;
}

function answer(text, failed = false) {
  write("answer", text);
  $("answer").classList.toggle("failed", failed);
  clearTimeout(answerTimer);
  if (text) answerTimer = setTimeout(() => answer(""), 1000 * ANSWER_TIME);
}

function refuse(verb, why) {
  answer(`${{ goal: "Goal refused", task: "Task refused", steer: "Not steered" }[verb] ?? "Refused"}: ${why.replace(/\.$/, "")}.`, true);
}

function send(request) {
  const sent = link.send(request);
  if (!sent) refuse(request.do, "there is no connection");
  return sent;
}

// Nothing of an earlier swarm may pass for this one's.
function forgetRun() {
  world = null;
  samples = [];
  goals.cancel();
  sketches.cancel();
  arena.clear();
  for (const plot of plots) plot.draw(samples);
  for (const id of ["command", "figures"]) write(id, "");
  $("view").hidden = $("confirmation").hidden = true;
  teacher.open(false);
  tuning.clear();
}

function onFrame(buffer) {
  const start = 4 + new DataView(buffer).getUint32(0, true);
  const lap = frame?.replay?.lap;
  frame = JSON.parse(new TextDecoder().decode(buffer.slice(4, start)));
  if (frame.run !== run) forgetRun();
  else if (lap && lap !== frame.replay?.lap) samples = [];
  run = frame.run;
  world = frame.world ?? world;
  if (frame.world) for (const label of document.querySelectorAll(".unit")) label.textContent = world.shownIn.name;
  outlines = frame.outlines ?? outlines;
  if (frame.scene) frame.scene.poses = new Int16Array(buffer, start, frame.pose_bytes / 2);
  for (const [time, x, y, error, variance, above, until, effort] of frame.samples ?? []) {
    if (time < samples.at(-1)?.time) samples = [];
    samples.push({ time, x, y, error, variance, above, until, effort });
  }
  samples = samples.slice(-600);
  if (frame.status) tuning.follow(frame.revision);
  if (frame.replay) switches.forget();
  else if (isLive()) switches.observe(frame);
  if (buffer.byteLength > start + frame.pose_bytes) showImage(buffer.slice(start + frame.pose_bytes));
  requestAnimationFrame(() => {
    link.send({ do: "next" });
    show();
  });
}

async function showImage(jpeg) {
  teacher.show(await createImageBitmap(new Blob([jpeg])));
  $("view").hidden = false;
}

function onAnswer(reply) {
  const { did, result, error } = reply;
  const newest = switches.answered(reply);
  if (did === "settings") tuning.show(result);
  if (did === "change") tuning.changed(error ?? result, Boolean(error));
  if (did === "teach" || did === "undo_teaching") return teacher.answered(error ? sentence(error) : result, Boolean(error));
  if (did === "resume" && $("answer").textContent) return; // it was slow, and something newer has been answered
  if (did === "stop" || did === "resume") return newest && answer(error ? "" : result); // the header has the doubts
  if (error) refuse(did, error);
  else if (did !== "settings") answer(result);
}

function isConnected() {
  return link.open && link.silence <= SILENCE;
}

// Whether the controller's status is known.
function isLive() {
  return isConnected() && frame?.ages?.[0] != null && frame.ages[0] <= SILENCE;
}

// Why the picture cannot be trusted, or an empty string.
function staleness() {
  if (link.refused) return "The server does not know this page, so STOP cannot work. Open the link that the terminal printed.";
  if (frame?.replay?.ended) return "";
  if (!isConnected()) {
    return frame ? `No connection for ${link.silence.toFixed(0)} s. This picture is old. Trying again…` : "Connecting…";
  }
  if (!frame?.status) return frame?.waiting || frame?.problem || `Waiting for a controller in the namespace ${frame?.namespace ?? ""}…`;
  const [status, poses] = frame.ages;
  if (status > SILENCE) return `The controller has been silent for ${status.toFixed(0)} s. This picture is old.`;
  if (poses === null) return "Waiting for poses…";
  return poses > frame.status.timeout ? `No poses for ${poses.toFixed(0)} s. This picture is old.` : "";
}

function headerWords() {
  const warning = switches.warning;
  const known = frame?.status && (isLive() || (frame.replay?.ended && !link.refused)) ? frame.status : null;
  if (warning?.tone === "alarm" || (warning && known?.tone !== "alarm")) return warning;
  if (known) return known;
  const waits = isConnected() && frame?.waiting;
  return { headline: waits ? "Too many pages" : frame?.replay ? "Replay: no data" : "No live data", reason: "", advice: "", tone: "stopped" };
}

function showWords() {
  const stale = staleness();
  const words = headerWords();
  document.body.classList.toggle("stale", Boolean(stale));
  document.body.classList.toggle("replay", Boolean(frame?.replay));
  $("resume").hidden = Boolean(frame?.replay && (frame.replay.stop || frame.replay.ended || !frame.status?.latched));
  document.body.dataset.tone = words.tone;
  write("staleness", stale);
  for (const id of ["headline", "reason", "advice"]) write(id, words[id]);
  $("nodes").classList.toggle("old", !link.open);
  document.title = `${words.headline} · Swarm ${frame?.namespace ?? ""}`;
}

function showReplay({ position, length, stops }) {
  const whole = Math.max(length ?? 0, position);
  write("position", `${position.toFixed(1)} s${length === null ? "" : ` of ${whole.toFixed(1)} s`}`);
  if (length === null) $("progress").removeAttribute("value");
  else $("progress").value = whole ? position / whole : 0;
  $("recorded").hidden = !stops.length;
  $("stops").replaceChildren(...stops.map(({ time, reason }) => element("li", {}, element("b", {}, `${time.toFixed(1)} s`), ` ${reason}`)));
  $("marks").replaceChildren(...(length ? stops : []).map(({ time }) => {
    const mark = element("i");
    mark.style.left = `${(100 * time) / whole}%`;
    return mark;
  }));
}

function show() {
  showWords();
  $("nodes").replaceChildren(
    ...frame.nodes.map(({ name, level, text }) => element("li", { className: level, title: level }, element("b", {}, name), ` ${text}`)),
  );
  const driver = frame.nodes.find(({ name }) => name === "driver");
  $("driver").hidden = !driver;
  write("arm", driver?.armed ? "Disarm" : "Arm…");
  write("armed", driver?.level === "silent" ? "The driver is silent." : driver?.armed ? "The driver is armed: robots can move." : "The driver is disarmed.");
  if (frame.replay) showReplay(frame.replay);
  const { scene, status } = frame;
  const [byMouse, byFinger] = status?.has_heading === false ? ["", ""] : [" Drag to set its heading too.", " Hold, then drag, to set its heading too."];
  const hint = matchMedia("(pointer: coarse)").matches ? `Tap to set the goal.${byFinger}` : `Click to set the goal.${byMouse}`;
  $("tool").hidden = Boolean(frame.replay);
  write("hint", frame.replay ? "A replay takes no goals or steering. The broadcast is what these settings would send." : sketches.hint || hint);
  if (!scene) return;
  $("effort").parentElement.hidden = !status.has_effort;
  sketches.follow(world, { ...scene, count: status.count });
  const trail = samples.map(({ x, y }) => [x, y]);
  arena.draw({ ...world, ...scene, goal: goals.draft ?? scene.goal, outlines: sketches.draft ?? outlines, trail });
  if (frame.samples.length) for (const plot of plots) plot.draw(samples);
  $("object").hidden = !world.hulls.length;
  write("command", scene.command?.text ?? "none");
  const drawn = scene.poses.length / 3;
  const thinned = status.count > 10000 ? ` (${drawn} drawn)` : "";
  const rate = status.rate === null ? "" : `; control at ${status.rate.toFixed(0)} Hz`;
  const kind = frame.replay ? "recorded " : status.virtual ? "simulated " : "";
  write("figures", `${status.count} ${kind}robot${status.count === 1 ? "" : "s"}${thinned}${status.task ? `; task ${status.task}` : ""}${rate}`);
  $("learnt").hidden = !status.estimates.length;
  $("estimates").replaceChildren(...status.estimates.map((words) => element("li", {}, words.join(" "))));
  $("teaching").hidden = !status.teachable;
  $("camera").classList.toggle("old", frame.ages[2] === null || frame.ages[2] > status.timeout);
}

function stop() {
  hands.releaseAll();
  goals.cancel();
  sketches.cancel();
  $("confirmation").hidden = true;
  if (frame?.replay) return refuse("stop", "this is a replay, so no robots can be stopped from here");
  answer("");
  switches.ask({ do: "stop" });
}

const link = new Link({
  opened() {
    run = null;
    switches.reconnected();
    link.send({ do: "next" });
  },
  closed: () => hands.releaseAll(),
  frame: onFrame,
  answer: onAnswer,
});
const switches = new Switches(link, showWords);
const hands = new HandSteering($("pad"), (twist) => (twist.up || twist.right ? send(twist) : link.send(twist)));
const teacher = new Teacher($("camera"), send);
const tuning = new Tuning($("tuning"), $("settings"), send);
const sketches = new SketchTool(arena, $("tool"), (task) => send({ do: "task", description: JSON.stringify(task) }));
const goals = new GoalTool(
  arena,
  () => (frame?.status?.has_heading ? (frame.scene.goal[2] ?? frame.scene.mean[2] ?? 0) : null),
  () => !frame?.replay,
  (goal) => (frame?.replay ? refuse("goal", "this is a replay") : send(goal)),
);

// Escape stops wherever the focus is. So does Space, unless it is being typed; it must not also press a button.
for (const phase of ["keydown", "keyup"]) {
  addEventListener(phase, (event) => {
    if (event.code !== "Escape" && (event.code !== "Space" || event.target.matches?.("input"))) return;
    event.preventDefault();
    if (phase === "keydown" && !event.repeat) stop();
  }, true);
}
for (const [change, key] of [["focusin", "Escape"], ["focusout", "Space"]]) {
  $("settings").addEventListener(change, () => write("key", key));
}
$("stop").addEventListener("pointerdown", stop);
$("stop").addEventListener("click", (event) => event.detail || stop()); // from a keyboard or a screen reader
$("resume").addEventListener("click", () => {
  answer("");
  switches.ask({ do: "resume" });
});
$("arm").addEventListener("click", () => {
  if (frame.nodes.some(({ name, armed }) => name === "driver" && armed)) switches.ask({ do: "arm", armed: false });
  else $("confirmation").hidden = false;
});
$("cancel").addEventListener("click", () => ($("confirmation").hidden = true));
$("confirm").addEventListener("click", () => {
  $("confirmation").hidden = true;
  if (!switches.ask({ do: "arm", armed: true })) refuse("arm", "there is no connection");
});

link.keepUp();
setInterval(() => {
  link.keepUp();
  showWords();
}, 250);
