// The connection to the server. It is made anew by itself, to a restarted server too: see passes.py.
class Link {
  static GIVE_UP = 5; // s without a frame after which a new connection is tried
  static RENEWAL = 600; // s between passes
  #pass = null; // never stored or sent: whoever has the port next can read this origin's storage

  // handlers has opened(), closed(), frame(buffer) and answer(object).
  constructor(handlers) {
    this.handlers = handlers;
    this.socket = null;
    this.refused = false; // whether whoever has the port now does not know this page
    this.heardAt = performance.now();
    this.triedAt = -Infinity;
    this.trying = false;
    setInterval(() => this.send({ do: "pass" }), 1000 * Link.RENEWAL);
  }

  get open() {
    return this.socket?.readyState === WebSocket.OPEN;
  }

  // Seconds since the last frame.
  get silence() {
    return (performance.now() - this.heardAt) / 1000;
  }

  send(request) {
    if (this.open) this.socket.send(JSON.stringify(request));
    return this.open;
  }

  // Call it several times a second.
  async keepUp() {
    const tried = (performance.now() - this.triedAt) / 1000;
    const mute = !document.hidden && Math.min(this.silence, tried) > Link.GIVE_UP;
    const closed = (this.socket?.readyState ?? WebSocket.CLOSED) === WebSocket.CLOSED;
    if (this.trying || !(mute || (closed && tried > 0.5))) return;
    this.trying = true;
    try {
      const token = this.socket ? await this.#renew() : new URLSearchParams(location.search).get("token");
      this.refused = !token;
      if (token) this.#connect(token);
    } catch {
      this.refused = false; // no one answers
    }
    this.triedAt = performance.now();
    this.trying = false;
  }

  // The server's token, or null if it cannot show that it knows this page.
  async #renew() {
    const signal = AbortSignal.timeout(1000 * Link.GIVE_UP);
    if (!this.#pass) { // the connection was lost before one came
      const reply = await fetch(location.href, { method: "HEAD", signal });
      return reply.status === 403 ? null : new URLSearchParams(location.search).get("token");
    }
    const hex = (bytes) => [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
    const bytesOf = (text) => text.match(/../g).map((pair) => parseInt(pair, 16));
    const nonce = hex(crypto.getRandomValues(new Uint8Array(16)));
    const reply = await fetch(`/renew?issued=${this.#pass.issued}&nonce=${nonce}`, { signal });
    const { salt, sealed, tag } = await reply.json().catch(() => ({}));
    const key = bytesOf(this.#pass.key);
    if (tag !== hex(hmac(key, `tag ${nonce} ${salt} ${sealed}`))) return null;
    const pad = hmac(key, `pad ${nonce} ${salt}`);
    const token = String.fromCharCode(...bytesOf(sealed).map((byte, at) => byte ^ pad[at]));
    history.replaceState(null, "", `?token=${token}`); // so that reloading works
    return token;
  }

  #connect(token) {
    this.socket?.close();
    const mine = (this.socket = new WebSocket(`ws://${location.host}/live?token=${encodeURIComponent(token)}`));
    mine.binaryType = "arraybuffer";
    mine.onopen = () => {
      this.handlers.opened();
      this.send({ do: "pass" });
    };
    mine.onclose = () => mine === this.socket && this.handlers.closed();
    mine.onmessage = ({ data }) => {
      if (mine !== this.socket) return;
      if (typeof data !== "string") {
        this.heardAt = performance.now();
        return this.handlers.frame(data);
      }
      const answer = JSON.parse(data);
      if (answer.did === "pass") this.#pass = answer.result;
      else this.handlers.answer(answer);
    };
  }
}
