// The panel about one order: its fate, what it would cost, and the planner's decision.

import { ask } from "./api.js";
import { $, $$, busy, button, element, facts, fill, watcher } from "./dom.js";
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

/** Show what the plan itself can say, and below it the way to more. */
function estimate({ estimates }, more) {
  const title = element("p", {}, element("strong", {}, "A quick estimate"));
  fill(
    $("#explanation"),
    estimates.length > 0 && [title, element("dl", {}, facts(estimates))],
    more,
  );
}

async function explain(label, order, ticket) {
  if ($("#explanation").contains(document.activeElement)) $("#order-name").focus();
  estimate(order, busy(desk.preparing ? "More follows once oas is ready" : "Trying other plans"));
  if (desk.preparing) return;
  const answer = await ask("explain", { label });
  if (ticket === latest) fill($("#explanation"), explanation(answer));
}

async function load(label, ticket) {
  $("#order-name").textContent = label;
  $("#order").ariaBusy = "true";
  fill($("#explanation"));
  const order = await ask("order", { label });
  if (ticket !== latest) return;
  if (order.faults) return fill($("#explanation"), explanation(order));
  $("#order").ariaBusy = "false";
  drawOrder(order);
  // Against a plan that is not the best, other plans also differ for reasons of their own.
  const compare = () => explain(label, order, ticket);
  if (desk.plan.proved) compare();
  else estimate(order, button("Compare with other plans", compare));
}

onChange(() => {
  const open = place.panel === "order" && desk.plan?.labels.includes(place.order);
  $("#order").hidden = !open;
  if (!orderChanged(open, place.order, desk.plan?.number, Boolean(desk.job), desk.preparing))
    return;
  latest += 1;
  if (open && !desk.job) load(place.order, latest);
});

for (const choice of choices) {
  choice.onclick = () => {
    if (choice.ariaPressed === "true") return;
    change("decide", { label: place.order, decision: choice.dataset.decision });
  };
}
