// The closed days, as a list with a way to add to it.

import { $, button, element, fill } from "./dom.js";
import { change } from "./store.js";

const [first, last] = [$("#closed-first"), $("#closed-last")];
let closures = [];

function send(list) {
  $("#closing summary").focus();
  change("settings", { closed: list.join(", ") });
}

function listed(closure) {
  const text = closure.replace("..", " to ");
  const remove = () => send(closures.filter((other) => other !== closure));
  const cross = button("×", remove, { className: "close", ariaLabel: `Remove ${text}` });
  return element("li", {}, text, cross);
}

export function showClosures(settings) {
  closures = settings.closed.split(/\s*[,;]\s*/).filter(Boolean);
  fill($("#closures"), closures.map(listed));
}

$("#add-closure").onclick = () => {
  if (!first.reportValidity() || !last.reportValidity()) return;
  const days = [...new Set([first.value, last.value])].filter(Boolean).sort();
  if (!days.length) return first.focus();
  first.value = last.value = "";
  $("#closing").open = false;
  send([...closures, days.join("..")]);
};
