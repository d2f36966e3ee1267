// Runs in the page before the app, and gives the tests `settled()`: a promise that nothing the user did is under way.
// It follows the requests to run the script, the uploads, and the short timers with which widgets delay their values.
(() => {
  // Numbers of fields and values in Streamlit's protocol.
  const RERUN = 11, FRAGMENT = 5, IS_AUTO_RERUN = 6, STARTED = 4, FINISHED = 6, EARLY_FOR_RERUN = 2, A_FRAGMENT = 3;
  const LONGEST_DELAY = 250;
  let asked = true, running = false, wholePage = true, uploads = 0, changes = 0;
  const timers = new Set();

  function fields(bytes) {
    const found = {};
    let at = 0;
    const varint = () => {
      for (let value = 0, scale = 1; ; scale *= 128) {
        value += (bytes[at] & 127) * scale;
        if (!(bytes[at++] & 128)) return value;
      }
    };
    while (at < bytes.length) {
      const tag = varint(), kind = tag & 7;
      const length = kind === 0 ? 0 : kind === 2 ? varint() : kind === 1 ? 8 : 4;
      found[tag >> 3] = kind === 0 ? varint() : bytes.subarray(at, (at += length));
    }
    return found;
  }

  // A fragment that polls for background work is not waited for, until it asks for the whole page again.
  window.WebSocket = class extends WebSocket {
    constructor(...details) {
      super(...details);
      this.addEventListener("message", ({ data }) => {
        const message = fields(new Uint8Array(data)), end = message[FINISHED];
        if (STARTED in message && asked) [asked, running] = [false, true];
        if (end === EARLY_FOR_RERUN) [running, wholePage] = [true, true];
        else if (end !== undefined && !(end === A_FRAGMENT && wholePage)) running = false;
        if (running) changes++;
      });
    }
    send(data) {
      const rerun = fields(data)[RERUN] && fields(fields(data)[RERUN]);
      if (rerun && !rerun[IS_AUTO_RERUN]) [asked, wholePage] = [true, !rerun[FRAGMENT]?.length];
      super.send(data);
    }
  };

  const send = XMLHttpRequest.prototype.send;
  XMLHttpRequest.prototype.send = function (body) {
    uploads++;
    this.addEventListener("loadend", () => (uploads--, changes++));
    send.call(this, body);
  };

  const start = window.setTimeout, stop = window.clearTimeout;
  window.setTimeout = (action, delay = 0, ...rest) => {
    const id = start(() => (timers.delete(id), action(...rest)), delay);
    if (delay <= LONGEST_DELAY) timers.add(id);
    return id;
  };
  window.clearTimeout = (id) => (timers.delete(id), stop(id));

  const frame = () => new Promise((done) => start(() => requestAnimationFrame(done), 20));
  window.settled = async (patience) => {
    const deadline = performance.now() + patience;
    const until = async (condition) => {
      do {
        if (performance.now() > deadline) throw new Error(`Not settled: ${JSON.stringify({ asked, running, uploads })}`);
        await frame();
      } while (!condition());
    };
    for (let seen; seen !== changes || asked || running || uploads; ) {
      await until(() => !asked && !running && !uploads);
      seen = changes;
      await frame();
      const pending = [...timers];
      await until(() => !pending.some((id) => timers.has(id)));
    }
  };
})();
