// The dialog that plans again from a moment on, against the present plan.

import { $, $$ } from "./dom.js";
import { present, suit } from "./moments.js";
import { change, desk, sendUnsent } from "./store.js";

const dialog = $("#replan");
const form = $("#terms");

async function open() {
  await sendUnsent();
  const { plan } = desk;
  const { now, time_limit } = form.elements;
  suit(now, plan);
  Object.assign(now, { value: present(plan), required: true });
  time_limit.value = $("#time-limit").value;
  $("#replan-book").textContent = plan.stale
    ? "Your newer orders and settings are planned against the present plan."
    : "The orders are those of the present plan, and are taken to have run as planned.";
  $("#newer").hidden = plan.stale;
  dialog.showModal();
  now.focus();
}

for (const opener of $$("[data-replan]")) opener.onclick = open;
for (const closer of $$("#cancel-replan, #newer")) closer.onclick = () => dialog.close();

form.onsubmit = (event) => {
  event.preventDefault();
  dialog.close();
  change("replan", Object.fromEntries(new FormData(form)));
};
