// Picking an order in the chart or in a table: by a click, by the arrow keys, or by its name.

import { $, $$ } from "./dom.js";
import { toast } from "./messages.js";
import { desk, go, onChange, place } from "./store.js";

const PAGE_ROWS = 15;
const view = $("#view");
const selectedRow = () =>
  place.panel === "order"
    ? $(`[data-order="${desk.plan?.labels.indexOf(place.order)}"]`, view)
    : null;

/** Make one row the view's only stop for the Tab key. */
function makeStop(row) {
  $("[data-order][tabindex]", view)?.removeAttribute("tabindex");
  row?.setAttribute("tabindex", "0");
}

/** Mark the order whose panel is open, and give the focus back to the order `focused`. */
export function markSelected(focused) {
  const [before, row] = [$(".selected", view), selectedRow()];
  if (row !== before) {
    before?.classList.remove("selected");
    row?.classList.add("selected");
  }
  const former = focused && $(`[data-order="${focused}"]`, view);
  if (!$("[data-order][tabindex]", view)) makeStop(former || row || $("[data-order]", view));
  if (former) former.focus({ preventScroll: true });
}

export function openOrder(label) {
  go({ panel: "order", order: label });
  $("#order-name").focus({ preventScroll: true });
}

/** Close the side panel, and return to where it was opened from. */
export function closePanel() {
  const row = selectedRow();
  const home = place.panel === "quote" ? $("#open-quote") : (row ?? $("#find"));
  if (row) makeStop(row);
  go({ panel: null });
  home.focus();
}

view.addEventListener("click", ({ target }) => {
  const bar = target.closest(".lane");
  const row = bar ? $(`#row-${bar.dataset.row}`, view) : target.closest("[data-order]");
  if (row) openOrder(desk.plan.labels[row.dataset.order]);
});

view.addEventListener("keydown", (event) => {
  const row = event.target;
  if (!row.dataset.order) return;
  const rows = $$("[data-order]", view);
  const steps = { ArrowUp: -1, ArrowDown: 1, PageUp: -PAGE_ROWS, PageDown: PAGE_ROWS };
  const step = { ...steps, Home: -rows.length, End: rows.length }[event.key];
  if (step) {
    const next = rows[Math.max(0, Math.min(rows.indexOf(row) + step, rows.length - 1))];
    next.setAttribute("tabindex", "0");
    next.focus();
    if (next !== row) row.removeAttribute("tabindex");
  } else if (["Enter", " "].includes(event.key)) openOrder(desk.plan.labels[row.dataset.order]);
  else return;
  event.preventDefault();
});

function find(exactly) {
  const text = $("#find").value.trim().toLowerCase();
  const labels = desk.plan.labels;
  const label =
    labels.find((other) => other.toLowerCase() === text) ??
    (text && !exactly ? labels.find((other) => other.toLowerCase().includes(text)) : undefined);
  if (label === undefined) return text && !exactly && toast("No order has that in its name.");
  $("#find").value = "";
  openOrder(label);
  selectedRow()?.scrollIntoView({ block: "center" });
}

$("#finder").onsubmit = (event) => {
  event.preventDefault();
  find(false);
};
// A pick from the list of suggestions is an input with no key behind it.
$("#find").oninput = ({ inputType = "insertReplacementText" }) => {
  if (inputType === "insertReplacementText") find(true);
};

for (const panel of $$(".panel")) $(".close", panel).onclick = closePanel;
$("#plan").addEventListener("keydown", ({ key }) => {
  if (key === "Escape" && place.panel) closePanel();
});
onChange(markSelected);
