// Mark robots in the camera's picture, for the detector to learn from.
class Teacher {
  constructor(canvas, send) {
    this.canvas = canvas;
    this.image = null;
    this.marks = null; // while teaching: [u, v] or [u, v, front u, front v] for each, as shares of the picture
    const part = (id) => document.getElementById(id);
    const give = (marks) => {
      send({ do: "teach", marks: marks.map((mark) => mark.map((share) => share.toFixed(4)).join()).join(" ") });
      part("taught").textContent = "Learning…";
    };
    this.open = (open) => {
      this.marks = open ? [] : null;
      part("lesson").hidden = !open;
      part("teach").textContent = open ? "Cancel" : "Teach…";
      part("view").classList.toggle("teaching", open);
      this.draw();
    };
    part("teach").addEventListener("click", () => this.open(!this.marks));
    part("learn").addEventListener("click", () => {
      if (this.marks.length) give(this.marks);
      else part("taught").textContent = "Click some robots first.";
    });
    part("empty").addEventListener("click", () => give([]));
    canvas.addEventListener("pointerdown", (event) => (this.pressed = event));
    canvas.addEventListener("pointerup", (event) => this.mark(event));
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
