// The first step: what is wrong or doubtful in the orders, and the button that plans them.

import { $, button, counted, facts, fill, watcher } from "./dom.js";
import { wayTo } from "./grid.js";
import { message } from "./messages.js";
import { change, desk, onChange, sendUnsent } from "./store.js";

const bookChanged = watcher();
const limitChanged = watcher();

function list(section, entries) {
  const [orders] = desk.book.tables;
  const usual = orders && orders.file + (orders.sheet && `, sheet '${orders.sheet}'`);
  const item = (entry) => {
    const show = section.id === "faults" && wayTo(entry);
    const node = message(entry, usual);
    if (show) node.append(" ", button("Show", show, { className: "link" }));
    return node;
  };
  section.hidden = !entries.length;
  fill($("ul", section), entries.map(item));
}

function drawFindings({ faults, fault_count, notices, example }) {
  list($("#faults"), faults);
  list($("#notices"), notices);
  const rest = fault_count > faults.length ? `; here are the first ${faults.length}` : "";
  $("#faults h2").textContent = `${counted(fault_count, "thing")} to put right${rest}`;
  $("#missing").hidden = !faults.some((fault) => fault.code === "no-column");
  $("#mending").hidden = !faults.some((fault) => wayTo(fault) && !fault.parts.some((x) => x.field));
  $("#working").hidden = !example;
  $("#working summary").textContent = example?.title;
  fill($("#working dl"), facts(example?.steps ?? []));
}

function drawButtons({ faults, summary }, plan) {
  const kept = plan?.related && plan.decisions;
  const decisions = kept ? ` Your choice is kept for ${counted(kept, "order")}.` : "";
  $("#summary").textContent = faults.length
    ? "You can plan once everything in red is put right."
    : summary + decisions;
  $("#carry-on").hidden = !plan?.related;
  $("#carry-on").classList.toggle("primary", Boolean(plan?.under_way));
  $("#make-plan").textContent = plan?.related ? "Plan afresh" : "Plan";
  $("#make-plan").classList.toggle("primary", !plan?.under_way);
  $("#make-plan").ariaDisabled = String(faults.length > 0);
}

onChange(() => {
  if (limitChanged(desk.time_limit)) $("#time-limit").value = desk.time_limit;
  if (!bookChanged(desk.revision)) return;
  drawFindings(desk.book);
  drawButtons(desk.book, desk.plan);
});

$("#example").onclick = () => change("example");
$("#make-plan").onclick = async () => {
  await sendUnsent();
  if (desk.book.faults.length) $("#faults h2").focus();
  else change("plan", { time_limit: $("#time-limit").value });
};
