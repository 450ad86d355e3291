// The panel about one order: its fate, what it would cost, and the planner's decision.

import { ask } from "./api.js";
import { $, $$, busy, element, facts, fill, watcher } from "./dom.js";
import { change, desk, onChange, place } from "./store.js";

const TONES = { "on time": "good", late: "fair", rejected: "plain" };
const UNPROVED = "These are the best found in a few seconds, and not all are proved.";
const orderChanged = watcher();
const choices = $$("#choices button");
let latest = 0;

function drawOrder(order) {
  // In a backlog every order is made, unless it is rejected.
  const backlog = desk.plan.goal === "lateness";
  $("#order-fate").textContent = order.fate === "rejected" ? "Rejected" : `Accepted, ${order.fate}`;
  $("#order-fate").className = `pill ${TONES[order.fate]}`;
  $("#order-reason").textContent = order.reason;
  fill($("#order-facts"), facts(order.facts));
  for (const choice of choices) {
    choice.ariaPressed = String(choice.dataset.decision === order.decision);
    choice.hidden = backlog && choice.dataset.decision === "free";
  }
}

/** Set a figure apart from its range, which follows it in brackets. */
function figure([name, text]) {
  const [value, ...range] = text.split(/ (?=\(the exact answer)/);
  return [name, [value, range.length > 0 && element("small", {}, range)]];
}

function explanation({ faults, verdict, facts: figures, proved }) {
  if (faults) return element("p", {}, faults[0].text);
  return [
    verdict && element("p", {}, element("strong", {}, verdict)),
    element("dl", {}, facts(figures.map(figure))),
    !proved && element("p", { className: "hint" }, UNPROVED),
  ];
}

async function load(label, ticket) {
  $("#order-name").textContent = label;
  $("#order").ariaBusy = "true";
  fill($("#explanation"), busy(desk.preparing ? "More follows once oas is ready" : "Weighing it up"));
  const order = await ask("order", { label });
  if (ticket !== latest) return;
  $("#order").ariaBusy = "false";
  if (!order.faults) drawOrder(order);
  if (desk.preparing) return;
  const answer = order.faults ? order : await ask("explain", { label });
  if (ticket === latest) fill($("#explanation"), explanation(answer));
}

onChange(() => {
  const open = place.panel === "order" && desk.plan?.labels.includes(place.order);
  $("#order").hidden = !open;
  if (!orderChanged(open, place.order, desk.plan?.number, Boolean(desk.job), desk.preparing)) return;
  latest += 1;
  if (open && !desk.job) load(place.order, latest);
});

for (const choice of choices) {
  choice.onclick = () => {
    if (choice.ariaPressed === "true") return;
    change("decide", { label: place.order, decision: choice.dataset.decision });
  };
}
