// The page's copy of the server's view, and the watch that it keeps on the server.

const SILENCE_MS = 7000; // the server sends every second
const RETRY_MS = 1000;
const FIRST_MS = 2000;

export class Feed {
  /** From "part/bed" to that part. */
  view = new Map();
  signedOut = false;

  #socket = null;
  #heardMs = performance.now();
  #live = false;
  #draw;
  #describe;

  /** `draw` shows the view. `describe` gives the page's state for the server. */
  constructor(draw, describe) {
    this.#draw = draw;
    this.#describe = describe;
    this.#connect();
  }

  get live() {
    return this.#live;
  }

  /** Not live, and past the moment that a page needs to connect. */
  get lost() {
    return !this.#live && (this.view.size > 0 || performance.now() > FIRST_MS);
  }

  report(type) {
    if (this.#socket?.readyState !== WebSocket.OPEN) return;
    this.#socket.send(JSON.stringify({ type, ...this.#describe() }));
  }

  tick() {
    const quietMs = performance.now() - this.#heardMs;
    if (this.#socket && quietMs > SILENCE_MS) this.#drop();
    else if (!this.#socket && quietMs > RETRY_MS) this.#connect();
  }

  #connect() {
    this.#heardMs = performance.now();
    this.#socket = new WebSocket(new URL("feed", location.href.replace(/^http/, "ws")));
    this.#socket.onopen = () => this.report("opened");
    this.#socket.onmessage = (event) => this.#receive(JSON.parse(event.data));
    this.#socket.onclose = () => this.#drop();
  }

  #receive({ changed, gone }) {
    if (!this.#live) this.view.clear(); // a connection's first frame is the whole view
    for (const key of gone) this.view.delete(key);
    for (const [key, part] of Object.entries(changed)) this.view.set(key, part);
    this.#live = true;
    this.#heardMs = performance.now();
    this.#draw();
    this.report("drawn"); // not reached if drawing fails, so the boxes then sound for themselves
  }

  #drop() {
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = null;
    this.#live = false;
    this.#heardMs = performance.now();
    this.#draw();
    this.#askWhy();
  }

  /** A WebSocket does not say why it was refused. */
  async #askWhy() {
    const options = { method: "HEAD", signal: AbortSignal.timeout(SILENCE_MS) };
    const response = await fetch(".", options).catch(() => null);
    this.signedOut = response?.status === 401;
  }
}
