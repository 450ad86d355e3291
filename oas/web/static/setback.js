// An attempt that gave no plan: why, and the ways on from here.

import { $, button, element, fill, watcher } from "./dom.js";
import { message } from "./messages.js";
import { change, desk, onChange } from "./store.js";

const setbackChanged = watcher();

function clashing({ label, required }) {
  const way = (text, decision) =>
    button(text, () => change("decide", { label, decision, retry: true }), {
      ariaLabel: `${text} ${label}`,
    });
  const ways = [required && way("Stop requiring", "free"), way("Reject", "reject")];
  return element("li", {}, element("strong", {}, label), ways);
}

onChange(() => {
  const { setback, plan } = desk;
  if (!setbackChanged(setback)) return;
  const section = $("#setback");
  section.hidden = !setback;
  if (!setback) return fill(section);
  fill(
    section,
    element("h2", { id: "setback-headline", tabIndex: -1 }, setback.headline),
    element("p", {}, setback.advice),
    element(
      "ul",
      {},
      setback.faults.map((fault) => message(fault)),
    ),
    element("ul", { className: "clash" }, setback.orders.map(clashing)),
    button(plan ? "Keep the plan as it was" : "Close", () => change("dismiss")),
  );
  $("h2", section).focus();
  scrollTo(0, 0);
});
