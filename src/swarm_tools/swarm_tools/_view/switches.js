// STOP, Resume and Disarm. The newest one is in doubt until the server confirms it, and a stop is repeated until then.
class Switches {
  static PATIENCE = 0.7; // s before a missing confirmation is warned of
  static AGAIN = 0.5; // s between a stop that was not confirmed and the next
  static TOLD = 8; // s for which a Resume that failed is shown
  static CUT_POWER = "If robots move, cut their power.";
  static WORDS = {
    stop: { headline: "Stop NOT confirmed", advice: `${Switches.CUT_POWER} The page keeps trying.`, tone: "alarm" },
    arm: { headline: "Disarming NOT confirmed", advice: Switches.CUT_POWER, tone: "alarm" },
    resume: { headline: "Resume NOT confirmed", advice: "", tone: "partial" },
  };

  // changed() is called when the warning may have changed.
  constructor(link, changed) {
    this.link = link;
    this.changed = changed;
    this.wish = null; // {request, since, doubt}
    this.unanswered = {};
  }

  // Whether it could be sent.
  ask(request) {
    const sent = this.#send(request);
    if (request.do === "arm" && this.wish?.request.do === "stop") return sent; // only Resume takes a stop back
    this.wish = request.armed ? null : { request, since: performance.now(), doubt: "" };
    this.changed();
    setTimeout(this.changed, 1000 * Switches.PATIENCE + 10);
    return sent;
  }

  // Only a stop is worth doing late.
  reconnected() {
    this.unanswered = {};
    if (this.wish?.request.do === "stop") this.#send(this.wish.request);
    else if (this.wish) this.wish.doubt ||= "there was no connection";
  }

  // Whether that was the answer to the newest switch.
  answered({ did, error }) {
    const wish = this.wish;
    if (!this.unanswered[did] || --this.unanswered[did] || did !== wish?.request.do) return false;
    if (error) wish.doubt = error;
    else this.wish = null;
    const again = () => this.wish === wish && !this.unanswered.stop && this.#send(wish.request);
    if (error && did === "stop") setTimeout(again, 1000 * Switches.AGAIN);
    this.changed();
    return true;
  }

  // With a live frame, the status itself tells the rest.
  observe({ nodes }) {
    const verb = this.wish?.doubt && this.wish.request.do;
    const disarmed = nodes.some(({ name, level, armed }) => name === "driver" && level !== "silent" && !armed);
    const told = performance.now() - this.wish?.since > 1000 * Switches.TOLD;
    if ((verb === "resume" && told) || (verb === "arm" && disarmed)) this.forget();
  }

  forget() {
    this.wish = null;
  }

  // Words for the header, or null.
  get warning() {
    const { wish, link } = this;
    if (!wish || (link.open && !wish.doubt && performance.now() - wish.since < 1000 * Switches.PATIENCE)) return null;
    const lost = `no connection${wish.request.do === "stop" ? ": the stop has NOT reached the robots" : ""}`;
    const reason = !link.open ? lost : wish.doubt || (link.silence > 0.6 ? "the page's server does not answer" : "no answer yet");
    return { ...Switches.WORDS[wish.request.do], reason };
  }

  #send(request) {
    const sent = this.link.send(request);
    if (sent) this.unanswered[request.do] = (this.unanswered[request.do] ?? 0) + 1;
    return sent;
  }
}
