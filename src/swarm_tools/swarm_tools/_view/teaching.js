// Mark robots in the camera's picture, for the detector to learn from.
class Teacher {
  constructor(canvas, send) {
    this.canvas = canvas;
    this.image = null;
    this.marks = null; // while teaching: [u, v] or [u, v, front u, front v] for each, as shares of the picture
    const ask = (request, doing) => {
      if (this.busy || !send(request)) return;
      this.busy = true;
      this.tell(doing);
    };
    const give = (marks) =>
      ask({ do: "teach", marks: marks.map((mark) => mark.map((share) => share.toFixed(4)).join()).join(" ") }, "Learning…");
    $("teach").addEventListener("click", () => this.open(!this.marks));
    $("learn").addEventListener("click", () => (this.marks.length ? give(this.marks) : this.tell("Click some robots first.", true)));
    $("empty").addEventListener("click", () => give([]));
    $("unteach").addEventListener("click", () => ask({ do: "undo_teaching" }, "Undoing…"));
    $("unmark").addEventListener("click", () => this.unmark());
    addEventListener("keydown", (event) => this.marks && (event.ctrlKey || event.metaKey) && event.key === "z" && this.unmark());
    canvas.addEventListener("pointerdown", (event) => (this.pressed = event));
    canvas.addEventListener("pointerup", (event) => this.mark(event));
  }

  open(open) {
    this.marks = open ? [] : null;
    this.busy = false;
    $("training").hidden = !open;
    $("unteach").hidden = open;
    $("teach").textContent = open ? "Cancel" : "Teach…";
    $("view").classList.toggle("teaching", open);
    this.tell("");
    this.draw();
  }

  // The marks of a refused training set stay, to be corrected.
  answered(text, failed) {
    this.busy = false;
    if (!failed) this.open(false);
    this.tell(text, failed);
  }

  tell(text, failed = false) {
    Object.assign($("taught"), { textContent: text, className: failed ? "failed" : "" });
    if (failed) $("taught").scrollIntoView({ block: "nearest" });
  }

  unmark() {
    this.marks.pop();
    this.draw();
  }

  mark(released) {
    const pressed = this.pressed;
    this.pressed = null;
    if (!this.marks || !pressed || this.marks.length >= 50) return;
    const box = this.canvas.getBoundingClientRect();
    const shares = ({ clientX, clientY }) => [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
    const dragged = Math.hypot(released.clientX - pressed.clientX, released.clientY - pressed.clientY) > 6;
    this.marks.push([...shares(pressed), ...(dragged ? shares(released) : [])]);
    this.draw();
  }

  show(image) {
    this.image?.close();
    this.image = image;
    this.draw();
  }

  draw() {
    $("unmark").disabled = !this.marks?.length;
    $("empty").disabled = Boolean(this.marks?.length);
    if (!this.image) return;
    const { width, height } = this.image;
    const pen = Object.assign(this.canvas, { width, height }).getContext("2d");
    pen.drawImage(this.image, 0, 0);
    Object.assign(pen, { strokeStyle: "#00e5ff", lineWidth: 2 });
    for (const [u, v, frontU = u, frontV = v] of this.marks ?? []) {
      pen.strokeRect(u * width - 3, v * height - 3, 6, 6);
      pen.stroke(new Path2D(`M ${u * width} ${v * height} L ${frontU * width} ${frontV * height}`));
    }
  }
}
