// The Connect button of a board in the browser. A browser asks for a port only straight after a click in the page.
// relay.js comes before this file.

const INSTEAD =
  "You can also install ivlab on this computer, measure there, and bring the curve here as a file.";
const RULED_OUT = {
  insecure:
    "Browsers reach a USB board only on pages served over HTTPS, and this one is not. Ask whoever runs this server " +
    `for its https:// address. ${INSTEAD}`,
  unsupported:
    "This browser cannot reach a USB board: it has no Web Serial. Open this page on a computer, in Chrome, Edge " +
    `or Firefox 151 or later. Safari, iPhones and iPads cannot do it. ${INSTEAD}`,
};
const FAILURES = {
  NotFoundError:
    "No port was chosen. If your board was not in the list, try another cable, as some carry only power. " +
    "A board with a CH340 chip may need its driver.",
  SecurityError: `This page may not use serial ports. Open it in a window of its own, and allow them. ${INSTEAD}`,
  ServerError: "The server did not accept the connection. Reload the page, and sign in again if it asks.",
};
const LOST = "The board is not connected. Check its cable. The points that you have measured are kept.";

function element(tag, className, textContent = "") {
  return Object.assign(document.createElement(tag), { className, textContent });
}

export default function ({ data, parentElement, setTriggerValue }) {
  const box = parentElement.querySelector(".board") ?? parentElement.appendChild(element("div", "board"));
  const note = box.querySelector(".note") ?? element("p", "note");
  note.role = "status";
  if (!window.isSecureContext || !navigator.serial) {
    note.textContent = window.isSecureContext ? RULED_OUT.unsupported : RULED_OUT.insecure;
    return box.replaceChildren(note);
  }
  const relay = relayTo(data.path);

  function button(className, label, alwaysAsk) {
    const made = element("button", className, label);
    made.onclick = async () => {
      try {
        await relay.connect(alwaysAsk);
        note.textContent = "";
        setTriggerValue("event", "ready");
      } catch (error) {
        note.textContent = FAILURES[error.name] ?? error.message;
      }
    };
    return made;
  }

  if (!box.querySelector("button")) {
    const label = data.isConnected ? "Reconnect" : "Connect";
    box.replaceChildren(button("main", label, false), button("other", "Choose another port", true), note);
  }
  if (!data.isConnected) return;

  // The server knows best whether it has a socket: another tab may hold it, or ours may have died in a laptop's sleep.
  let isAttached = data.isAttached;
  function show() {
    box.hidden = relay.state === "dialling" || (isAttached && !relay.isPortGone);
    note.textContent = box.hidden ? "" : note.textContent || LOST;
  }
  relay.onChange = () => {
    isAttached = relay.state === "ready";
    show();
    if (relay.state !== "dialling" && relay.state !== relay.reported) setTriggerValue("event", relay.state);
    relay.reported = relay.state;
  };
  relay.resume();
  relay.reported = relay.state;
  show();
  return () => (relay.onChange = () => {});
}
