// The tabs of a plan: the report's chart, its tables and its summary.

import { $, element, fill, tabs, watcher } from "./dom.js";
import { fetchPart, showPart, widthOf } from "./parts.js";
import { markSelected } from "./rows.js";
import { desk, go, onChange, place } from "./store.js";

const CLICK = "Click an order to see why it is in or out, and to require or reject it.";
const HINTS = {
  chart: CLICK,
  sequence: CLICK,
  rejected:
    "The earliest promise and the asking price are quick estimates. Click an order for more.",
};
const RESIZE_MS = 120;
const view = $("#view");
const [planChanged, tabsChanged, partChanged] = [watcher(), watcher(), watcher()];
const fetched = new Map();
let latest = 0;
let resizing;

function entries({ counts }) {
  const count = (number) => element("span", { className: "count" }, number.toLocaleString("en"));
  return [
    ["chart", "Chart"],
    counts.accepted > 0 && ["sequence", "Sequence", count(counts.accepted)],
    counts.rejected > 0 && ["rejected", "Rejected", count(counts.rejected)],
    ["cards", "Summary"],
  ].filter(Boolean);
}

async function load(name, width) {
  const [key, ticket] = [`${name} ${width}`, ++latest];
  if (!fetched.has(key)) fetched.set(key, fetchPart(name, width));
  const { html, faults } = await fetched.get(key);
  if (faults) fetched.delete(key);
  if (ticket !== latest) return;
  const focused = view.contains(document.activeElement) && document.activeElement.dataset.order;
  if (html) showPart(view, html);
  else fill(view, element("p", { className: "empty" }, faults?.[0].text ?? "There are no orders."));
  $("#view-hint").textContent = HINTS[name] ?? "";
  view.ariaBusy = "false";
  markSelected(focused);
}

function draw() {
  const { plan } = desk;
  if (!plan) return;
  const name = entries(plan).some(([key]) => key === place.view) ? place.view : "chart";
  if (planChanged(plan.number)) fetched.clear();
  if (tabsChanged(plan.number, name)) {
    tabs($("#plan-tabs"), entries(plan), name, (key) => go({ view: key }));
    view.ariaBusy = "true";
  }
  if (!view.clientWidth) return; // It is drawn once it shows.
  const width = name === "chart" ? widthOf(view) : 0;
  if (partChanged(plan.number, name, width)) load(name, width);
}

// Only when the others have drawn is it known how wide the view is.
onChange(() => queueMicrotask(draw));
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(draw, RESIZE_MS);
});
