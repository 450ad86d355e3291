// The frame of the page: which step shows, the bar above it, and where the focus goes.

import "./book.js";
import "./files.js";
import "./job.js";
import "./order.js";
import "./output.js";
import "./plan.js";
import "./quote.js";
import "./replan.js";
import "./setback.js";
import "./settings.js";
import "./views.js";
import { $, $$ } from "./dom.js";
import { toast } from "./messages.js";
import { change, desk, go, onChange, place, poll, sendUnsent } from "./store.js";

// A shorter solve only dims the page, which is calmer than a screen that comes and goes.
const BRIEF_SECONDS = 0.7;
let screen = null;

function currentScreen() {
  const { job, plan, book, preparing } = desk;
  if (job && (!screen || screen === "job" || preparing || job.elapsed > BRIEF_SECONDS)) {
    return "job";
  }
  if (plan && place.step === "plan") return "plan";
  return book.files.length ? "book" : "welcome";
}

function showScreen() {
  const before = screen;
  screen = currentScreen();
  for (const id of ["welcome", "book", "job", "plan"]) $(`#${id}`).hidden = id !== screen;
  if (!before || before === screen) return;
  scrollTo(0, 0);
  if (document.activeElement.closest("#bar, #setback")) return;
  const panel = screen === "plan" && $("#order:not([hidden]) h2");
  (screen === "job" ? $("#stop") : panel || $(`#${screen} h1`)).focus({ preventScroll: true });
}

function showBar() {
  const { job, plan, book, undo } = desk;
  const planning = ["job", "plan"].includes(screen);
  Object.assign($("#to-orders"), { disabled: Boolean(job), ariaCurrent: planning ? null : "step" });
  Object.assign($("#to-plan"), { disabled: !plan && !job, ariaCurrent: planning ? "step" : null });
  Object.assign($("#undo"), {
    disabled: !undo || Boolean(job),
    title: undo ? `Undo: ${undo}` : "",
  });
  $("#clear").disabled = Boolean(job) || !(plan || book.files.length);
}

async function undo() {
  await sendUnsent();
  const step = desk.undo;
  if (step && !desk.job && (await change("undo"))) toast(`Undone: ${step}`);
}

onChange(() => {
  showScreen();
  showBar();
  $("#offline").hidden = desk.online;
  $("#preparing").hidden = !(desk.online && desk.preparing);
  document.body.classList.toggle(
    "waiting",
    Boolean(desk.waiting || (desk.job && screen !== "job")),
  );
  const name = desk.job ? "Planning…" : desk.plan?.headline;
  document.title = name ? `${name} · oas` : "oas planner";
});

for (const step of ["orders", "plan"]) $(`#to-${step}`).onclick = () => go({ step });
$("#undo").onclick = undo;
$("#clear").onclick = async () => {
  if (await change("clear")) toast("Cleared. Undo brings it all back.");
};
addEventListener("keydown", (event) => {
  const typing = event.target.matches("input") || $$("dialog[open]").length > 0;
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !typing) undo();
});
poll();
