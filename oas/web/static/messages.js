// Faults and notices. A field that one names is a button, which goes there or makes the choice.

import { $, button, element, fill, watcher } from "./dom.js";
import { change, desk, go, onChange, warn } from "./store.js";

const FILES = ["setups", "products", "settings"];
const TOAST_MS = 4000;
const alertChanged = watcher();
let toastTimer;

function follow({ field, choice }) {
  if (field === "columns" && choice) return change("columns", choice);
  if (choice) {
    const earlier = field === "skip_status" && desk.book.settings.skip_status;
    return change("settings", { [field]: earlier ? `${earlier}, ${choice}` : choice });
  }
  if (FILES.includes(field)) return $("#chooser").click();
  go({ step: "orders" });
  if (field === "columns") return ($("#grid .unused select") ?? $("#grid select"))?.focus();
  const home = $(`#settings [data-field="${field}"]`);
  home.closest("details")?.setAttribute("open", "");
  $("input, select, button, summary", home).focus();
}

function part(entry) {
  const { text, field, choice } = entry;
  if (!field) return text;
  const leads = field === "columns" || FILES.includes(field) || field in desk.book.settings;
  if (!leads) return element("strong", {}, text);
  return button(text, () => follow(entry), { className: choice ? "choice" : "link" });
}

/** Return a message as a list item, with its file first unless that is the `usual` one. */
export function message({ parts, source }, usual = "") {
  const where = source && source !== usual && element("small", {}, `${source}: `);
  return element("li", { className: "message" }, where, parts.map(part));
}

export function toast(text) {
  $("#toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill($("#toast")), TOAST_MS);
}

onChange(() => {
  if (!alertChanged(desk.alert)) return;
  if (!desk.alert?.length) return fill($("#alert"));
  const list = element(
    "ul",
    {},
    desk.alert.map((entry) => message(entry)),
  );
  const close = button("×", () => warn([]), { className: "close", ariaLabel: "Dismiss" });
  const className = `banner ${desk.refused ? "bad" : "warm"}`;
  fill($("#alert"), element("div", { className }, list, close));
  scrollTo(0, 0);
});
