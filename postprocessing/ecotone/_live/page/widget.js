// The view in a notebook, by anywidget.
import { View } from "./view.js";

/**
 * @typedef {(content: {view: string, text: string | null}, buffers: DataView[]) => void} Listener
 * @typedef {object} WidgetModel
 * @property {(content: object) => void} send
 * @property {(event: string, listener: Listener) => void} on
 * @property {(event: string, listener: Listener) => void} off
 */

/** @param {{model: WidgetModel, el: HTMLElement}} widget */
function render({ model, el }) {
  // JupyterLab would take the keys for its own shortcuts.
  el.addEventListener("keydown", (event) => event.stopPropagation());
  const name = Math.random().toString(36);
  const view = new View(el, (text) => model.send({ view: name, text }));
  /** @type {Listener} */
  const listener = (content, [data]) => {
    if (content.view !== name) return;
    view.receive(
      content.text || data.buffer.slice(data.byteOffset, data.byteOffset + data.byteLength),
    );
  };
  model.on("msg:custom", listener);
  view.begin();
  return () => {
    model.off("msg:custom", listener);
    model.send({ view: name });
  };
}

export default { render };
