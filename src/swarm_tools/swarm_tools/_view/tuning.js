// The live settings. The boxes show what the controller has, whoever changed it; only unsent typing is spared.
class Tuning {
  constructor(details, list, send) {
    this.details = details;
    this.list = list;
    this.send = send;
    this.revision = null;
    this.changing = []; // the labels whose changes await an answer
    details.addEventListener("toggle", () => this.refresh());
  }

  refresh() {
    this.again = Boolean(this.asking);
    if (this.details.open && !this.asking) this.asking = this.send({ do: "settings" });
  }

  follow(revision) {
    if (revision === this.revision) return;
    this.revision = revision;
    this.refresh();
  }

  clear() {
    this.list.replaceChildren();
    this.revision = null;
    this.changing = [];
    this.asking = false;
  }

  // rows is undefined if they could not be had.
  show(rows) {
    this.asking = false;
    if (this.again) this.refresh();
    if (!rows) return;
    const inputs = () => [...this.list.querySelectorAll("input")];
    if (inputs().map(({ name }) => name).join() !== rows.map(({ key }) => key).join()) {
      this.list.replaceChildren(...rows.map((row) => this.label(row)));
    }
    inputs().forEach((input, at) => {
      if (input.dataset.value !== rows[at].value && !this.changing.includes(input.parentElement) && !input.dataset.sent) {
        this.note(input.parentElement, rows[at].text);
      }
      input.dataset.value = rows[at].value;
      delete input.dataset.sent;
      if (!input.dataset.typed) input.value = rows[at].value;
    });
  }

  changed(text, failed) {
    const label = this.changing.shift();
    if (label) {
      this.note(label, text, failed);
      label.querySelector("input").dataset.sent = "yes";
    }
    this.refresh();
  }

  note(label, text, failed = false) {
    Object.assign(label.querySelector("small"), { textContent: text, className: failed ? "failed" : "" });
  }

  label({ key, text }) {
    const input = element("input", { name: key, maxLength: 200 });
    const label = element("label", { title: text }, element("code", {}, key), input, element("small", {}, text));
    input.addEventListener("input", () => (input.dataset.typed = "yes"));
    input.addEventListener("change", () => {
      delete input.dataset.typed;
      if (this.send({ do: "change", key, text: input.value })) this.changing.push(label);
    });
    input.addEventListener("blur", () => {
      if (input.dataset.typed) input.value = input.dataset.value; // typed, and then taken back
      delete input.dataset.typed;
    });
    return label;
  }
}
