// Taking files from the user, and listing them.

import { button, h } from "../dom.js";
import { fileSize } from "../format.js";

/** A button that opens files. They may also be dropped anywhere on `zone`. */
export function fileChooser(label, zone, onFiles) {
  const input = h("input.unseen", { type: "file", multiple: true });
  input.onchange = () => {
    if (input.files.length) onFiles([...input.files]);
    input.value = "";
  };
  // These capture, so that an editor in the zone does not take a file for text to insert.
  const listen = (name, react) =>
    zone.addEventListener(
      name,
      (event) => {
        if (!event.dataTransfer.types.includes("Files")) return;
        event.preventDefault();
        event.stopPropagation();
        zone.classList.toggle("dropping", name === "dragover");
        react?.([...event.dataTransfer.files]);
      },
      true,
    );
  listen("dragover");
  listen("dragleave");
  listen("drop", onFiles);
  return h("label.button", input, label);
}

export const fileRow = ({ name, size }, remove) =>
  h(
    "li",
    h("span.name", name),
    size !== undefined && h("span.muted", fileSize(size)),
    button("button.quiet", "Remove", remove, { "aria-label": `Remove ${name}` }),
  );
