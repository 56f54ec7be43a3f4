// Passes bytes between a Web Serial port and the server, where the drivers run. The messages are described in
// hardware/links/browser_port.py. Nothing here uses a timer to move bytes, as a hidden tab's timers are slowed.

const NEWLINE = 10;
const REFUSED = 1008;
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const kindOf = (port) => JSON.stringify(port.getInfo());

class Relay {
  constructor(address) {
    this.address = address;
    this.onChange = () => {};
    this.held = [];
    this.steps = Promise.resolve();
    this.retryMs = 500;
    window.addEventListener("online", () => this.resume());
    navigator.serial.addEventListener("connect", () => this.#lookForPort());
  }

  get state() {
    if (this.socket?.readyState === WebSocket.CONNECTING) return "dialling";
    return this.socket && !this.isPortGone ? "ready" : "lost";
  }

  // Must follow a click. The browser asks for a port unless it already has leave for just one.
  async connect(alwaysAsk) {
    const allowed = await navigator.serial.getPorts();
    this.port = alwaysAsk || allowed.length !== 1 ? await navigator.serial.requestPort() : allowed[0];
    this.isPortGone = false;
    sessionStorage.setItem(this.address, kindOf(this.port));
    await this.#dial();
  }

  // After a reload or a lost network, this tab takes up its own board again.
  resume() {
    if (!this.socket && sessionStorage.getItem(this.address)) this.#dial().catch(() => {});
  }

  #dial() {
    this.socket?.close();
    this.#inOrder(() => this.#close());
    const socket = (this.socket = new WebSocket(this.address));
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => socket === this.socket && this.#inOrder(() => this.#obey(data));
    return new Promise((resolve, reject) => {
      socket.onopen = () => {
        this.retryMs = 500;
        resolve();
        this.onChange();
      };
      socket.onclose = ({ code }) => {
        reject(new DOMException("The server refused the socket.", "ServerError"));
        if (socket !== this.socket) return;
        this.socket = null;
        this.#inOrder(() => this.#close());
        if (code === REFUSED) sessionStorage.removeItem(this.address);
        setTimeout(() => this.resume(), (this.retryMs = Math.min(2 * this.retryMs, 30000)));
        this.onChange();
      };
    });
  }

  #inOrder(step) {
    // A write fails only with a lost port, which the reader reports.
    this.steps = this.steps.then(step).catch(() => {});
  }

  #send(message) {
    if (this.socket?.readyState === WebSocket.OPEN) this.socket.send(message);
  }

  async #obey(message) {
    if (typeof message !== "string") {
      this.held = [];
      this.awaitsAnswer = false;
      return this.writer?.write(new Uint8Array(message));
    }
    const [word, opening, baud] = message.split(" ");
    if (word === "open") return this.#open(opening, Number(baud));
    if (word === "close") return this.#close();
    if (word === "replaced") return sessionStorage.removeItem(this.address);
    this.held.push(...message.slice("lines ".length).split(/(?<=\n)/));
    if (!this.awaitsAnswer) this.#writeNextLine();
  }

  #writeNextLine() {
    this.awaitsAnswer = this.held.length > 0;
    if (this.awaitsAnswer) this.writer?.write(new TextEncoder().encode(this.held.shift())).catch(() => {});
  }

  // A board that was unplugged comes back as another object.
  async #lookForPort() {
    const allowed = await navigator.serial.getPorts();
    const alike = allowed.filter((port) => kindOf(port) === sessionStorage.getItem(this.address));
    if (!allowed.includes(this.port)) this.port = alike.length === 1 ? alike[0] : null;
    this.isPortGone = !this.port;
    this.onChange();
  }

  async #open(opening, baudRate) {
    await this.#close();
    await this.#lookForPort();
    const port = this.port;
    if (!port) return this.#send(`absent ${opening}`);
    try {
      await port.open({ baudRate, bufferSize: 4096 });
    } catch {
      return this.#send(`busy ${opening}`);
    }
    try {
      // This pulse restarts an Arduino. Not every port has these lines.
      await port.setSignals({ dataTerminalReady: false, requestToSend: false });
      await pause(50);
      await port.setSignals({ dataTerminalReady: true, requestToSend: true });
    } catch {}
    this.opened = port;
    this.writer = port.writable?.getWriter();
    this.#send(`opened ${opening}`);
    this.reading = this.#read(port, opening);
  }

  async #read(port, opening) {
    // A framing error, as from a sketch at another speed, only replaces the stream. A pulled cable removes it.
    while (port.readable && this.opened) {
      this.reader = port.readable.getReader();
      try {
        for (let chunk; !(chunk = await this.reader.read()).done; ) {
          if (chunk.value.includes(NEWLINE)) this.#writeNextLine();
          for (let at = 0; at < chunk.value.length; at += 4096) this.#send(chunk.value.subarray(at, at + 4096));
        }
        break;
      } catch {
      } finally {
        this.reader.releaseLock();
      }
    }
    if (!this.opened) return;
    this.#send(`lost ${opening}`);
    this.isPortGone = true;
    this.onChange();
    this.#inOrder(() => this.opened === port && !port.readable && this.#close());
  }

  async #close() {
    const port = this.opened;
    this.opened = null;
    this.held = [];
    this.awaitsAnswer = false;
    if (!port) return;
    await this.reader?.cancel().catch(() => {});
    await this.reading;
    await this.writer?.abort().catch(() => {});
    this.writer?.releaseLock();
    this.writer = null;
    await port.close().catch(() => {});
  }
}

// On `window`, so that the port stays open while Streamlit draws other steps and pages.
function relayTo(path) {
  const address = `${location.origin.replace("http", "ws")}${path}`;
  return ((window.ivlabRelays ??= {})[address] ??= new Relay(address));
}
