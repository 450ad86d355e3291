// The second step: the verdict, and what changed.

import { $, button, element, facts, fill, option, watcher } from "./dom.js";
import { message } from "./messages.js";
import { openOrder } from "./rows.js";
import { desk, go, onChange } from "./store.js";

const MOST_CHANGES_SHOWN = 8;
const planChanged = watcher();

function changed(labels, known, all = false) {
  const shown = all ? labels : labels.slice(0, MOST_CHANGES_SHOWN);
  const chip = (label) =>
    known.has(label)
      ? button(label, () => openOrder(label), { className: "chip" })
      : element("span", { className: "chip" }, label);
  const showAll = ({ target }) => {
    const list = target.parentElement;
    fill(list, changed(labels, known, true));
    list.children[shown.length].focus();
  };
  const rest = labels.length - shown.length;
  return [shown.map(chip), rest > 0 && button(`and ${rest} more`, showAll, { className: "link" })];
}

function drawChanges({ changes, labels }) {
  $("#changes").hidden = !changes;
  if (!changes) return;
  const known = new Set(labels);
  fill(
    $("#changes dl"),
    facts(changes.kinds.map(([kind, names]) => [kind, changed(names, known)])),
  );
  $("#changes h2").textContent = changes.title;
  $("#changes .note").textContent = changes.note;
}

function drawVerdict(plan) {
  $("#status").textContent = plan.status;
  $("#status").className = `pill ${plan.proved ? "good" : "fair"}`;
  const from = plan.replanned_from && `re-planned from ${plan.replanned_from}`;
  $("#plan-name").textContent = [plan.name, from].filter(Boolean).join(", ");
  $("#headline").textContent = plan.headline;
  $("#assurance").textContent = plan.assurance;
  fill(
    $("#plan-notices"),
    plan.notices.map((notice) => message(notice)),
  );
  $("#plan-notices").hidden = !plan.notices.length;
  fill(
    $("#find-list"),
    plan.labels.map((label) => option(label)),
  );
}

onChange(() => {
  const { plan } = desk;
  if (!plan) return;
  $("#stale").hidden = !plan.stale;
  if (planChanged(plan.number)) {
    drawVerdict(plan);
    drawChanges(plan);
  }
});

$("#stale-next").onclick = () => go({ step: "orders" });
