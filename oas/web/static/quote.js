// The panel that quotes a new order against the plan.

import { ask } from "./api.js";
import { $, busy, element, facts, fill, option, watcher } from "./dom.js";
import { message } from "./messages.js";
import { present, suit } from "./moments.js";
import { desk, go, onChange, place } from "./store.js";

const UNPROVED = "These can be met, but may not be the best.";
const NEXT = "To take the order, add it to your spreadsheet and re-plan.";
const form = $("#enquiry");
const fields = form.elements;
const planChanged = watcher();
const offerChanged = watcher();
let latest = 0;

function offerField(input, offered) {
  input.closest(".field").hidden = input.disabled = !offered;
}

/** An order is a product and a quantity, or else a time and a family. */
function showWork() {
  const byProduct = Boolean(fields.product.value);
  offerField(fields.quantity, byProduct);
  offerField(fields.processing, !byProduct);
  offerField(fields.family, !byProduct && desk.plan.families.length > 0);
}

function prepare(plan) {
  const menus = { product: plan.products, family: plan.families, machine: plan.machines };
  for (const [name, choices] of Object.entries(menus)) {
    const menu = fields[name];
    fill(
      menu,
      menu.options[0],
      choices.map((choice) => option(choice)),
    );
    offerField(menu, choices.length > 0);
  }
  for (const name of ["due", "release", "now"]) suit(fields[name], plan);
  for (const [name, value] of Object.entries(place.enquiry ?? {})) fields[name].value = value;
  for (const name of Object.keys(menus)) fields[name].value ||= "";
  fields.now.value = present(plan);
  fields.quantity.required = fields.processing.required = true;
  $(".unit", form).textContent = plan.unit && ` (${plan.unit})`;
  showWork();
}

function offer({ faults, verdict, fits, facts: figures, proved, notices }) {
  const list = element(
    "ul",
    {},
    (faults ?? notices).map((entry) => message(entry)),
  );
  $("#offer").className = `answer ${faults ? "bad" : fits ? "good" : "warm"}`;
  if (faults) return list;
  return [
    element("p", {}, element("strong", {}, verdict)),
    element("dl", {}, facts(figures)),
    list,
    element("p", { className: "hint" }, proved ? NEXT : `${UNPROVED} ${NEXT}`),
  ];
}

onChange(() => {
  $("#quote").hidden = place.panel !== "quote";
  if (desk.plan && planChanged(desk.plan.number)) prepare(desk.plan);
  if (offerChanged(place.offer, latest)) fill($("#offer"), place.offer && offer(place.offer));
});

$("#open-quote").onclick = () => {
  go({ panel: "quote" });
  $("input:enabled, select:enabled", form).focus();
};

form.oninput = () => {
  showWork();
  latest += 1; // An answer is only shown beside the question that it was given for.
  go({ enquiry: Object.fromEntries(new FormData(form)), offer: null });
};

form.onsubmit = async (event) => {
  event.preventDefault();
  const enquiry = Object.fromEntries(new FormData(form));
  if (enquiry.now === desk.plan.begins) delete enquiry.now;
  const [ticket, number] = [++latest, desk.plan.number];
  go({ offer: null });
  $("#offer").className = "answer";
  fill(
    $("#offer"),
    busy(desk.preparing ? "The answer follows once oas is ready" : "Looking for room"),
  );
  const answer = await ask("quote", enquiry);
  if (ticket !== latest) return;
  latest += 1;
  go({ offer: number === desk.plan?.number ? answer : null });
  const panel = $("#quote");
  // In a low window, the answer would appear out of sight.
  if ($("#offer").offsetTop > panel.clientHeight / 2) panel.scrollTop = form.offsetHeight;
};
