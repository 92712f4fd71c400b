// A rolling plot of the last minute. lines is a list of {value: sample => number or null, dashed}.
class Plot {
  static SPAN = 60; // s

  constructor(canvas, lines, logarithmic = false) {
    this.canvas = canvas;
    this.lines = lines;
    this.warp = logarithmic ? Math.log10 : (value) => value;
    this.logarithmic = logarithmic;
    this.readout = canvas.parentElement.querySelector("output");
  }

  draw(samples) {
    const { canvas, warp } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const usable = (value) => value !== null && Number.isFinite(warp(value));
    const values = this.lines.flatMap((line) => samples.map(line.value)).filter(usable);
    const newest = samples.length ? this.lines[0].value(samples.at(-1)) : null;
    this.readout.textContent = newest === null ? "" : Plot.short(newest, 3);
    const box = { left: 52, right: width - 1, top: 5, bottom: height - 16 };
    pen.strokeStyle = "#ccc";
    pen.strokeRect(box.left, box.top, box.right - box.left, box.bottom - box.top);
    if (!values.length) return;

    const low = this.logarithmic ? Math.min(...values) / 1.3 : 0;
    const high = Math.max(...values) * (this.logarithmic ? 1.3 : 1.05) || 1;
    const end = samples.at(-1).time;
    const span = Math.min(Plot.SPAN, Math.max(15, end - samples[0].time));
    const across = (time) => box.right - ((end - time) / span) * (box.right - box.left);
    const up = (value) => box.bottom - ((warp(value) - warp(low)) / (warp(high) - warp(low))) * (box.bottom - box.top);
    pen.font = "11px system-ui, sans-serif";
    pen.fillStyle = "#555";
    pen.fillText(`${span.toFixed(0)} s ago`, box.left, height - 3);
    pen.textAlign = "right";
    pen.fillText("now", box.right, height - 3);
    pen.fillText(Plot.short(high, 2), box.left - 4, box.top + 8);
    pen.fillText(Plot.short(low, 2), box.left - 4, box.bottom);
    for (const { value, dashed } of this.lines) {
      pen.beginPath();
      let gap = true;
      for (const sample of samples) {
        const shown = usable(value(sample)) && end - sample.time <= span;
        if (shown) pen[gap ? "moveTo" : "lineTo"](across(sample.time), up(value(sample)));
        gap = !shown;
      }
      pen.setLineDash(dashed ? [4, 4] : []);
      pen.lineWidth = dashed ? 1 : 2;
      pen.strokeStyle = dashed ? COLOURS.faint : COLOURS.robot;
      pen.stroke();
    }
  }

  static short(value, digits) {
    return value && Math.abs(value) < 0.001 ? value.toExponential(digits - 1) : String(Number(value.toPrecision(digits)));
  }
}
