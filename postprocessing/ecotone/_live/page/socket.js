// The view in a page of its own, with a socket to ecotone-explore.
import { View } from "./view.js";

const address = new URL("socket", location.href);
address.protocol = "ws:";

/** @type {WebSocket} */
let socket;
const view = new View(document.body, (text) => {
  if (socket.readyState === WebSocket.OPEN) socket.send(text);
});
view.onTitle = (/** @type {string} */ title) => (document.title = `${title} · Ecotone`);

function connect() {
  socket = new WebSocket(address.href);
  socket.binaryType = "arraybuffer";
  socket.onopen = () => view.begin();
  socket.onmessage = (event) => view.receive(event.data);
  socket.onclose = () => {
    view.notify("There is no connection to ecotone-explore. Is it still running?", true);
    setTimeout(connect, 1500);
  };
}
connect();
