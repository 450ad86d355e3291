// The settings form. Each change is sent at once, and the orders are read again with it.

import { showClosures } from "./closures.js";
import { $, $$, watcher } from "./dom.js";
import { showShifts } from "./shifts.js";
import { changeSoon, desk, isAhead, onChange } from "./store.js";

const form = $("#settings");
const [day, time] = [$("#start-date"), $("#start-time")];
const settingsChanged = watcher();

/** Show a value, but spare what is being typed unless the server has news of that field. */
function show(input, value) {
  const spared = input === document.activeElement && input.dataset.shown === value;
  if (!spared && input.value !== value) input.value = value;
  input.dataset.shown = value;
}

function showMachines({ machines, tables, files }) {
  const input = form.elements.machines;
  const tabled =
    tables.some((x) => x.table === "machines") || files.some((x) => x.role === "machines");
  input.dataset.hint ??= $("#set-machines-hint").textContent;
  input.placeholder = machines.join(", ") || "1";
  input.disabled = tabled;
  if (tabled) input.value = machines.join(", ");
  $("#set-machines-hint").textContent = tabled ? "From the table of machines." : input.dataset.hint;
}

onChange(() => {
  if (isAhead() || !settingsChanged(desk.revision)) return;
  const { settings, faults } = desk.book;
  for (const input of $$("[name]", form)) show(input, settings[input.name]);
  const [date, clock = ""] = settings.start.split("T");
  show(day, date);
  show(time, clock === "00:00" ? "" : clock);
  showMachines(desk.book);
  showShifts(settings);
  showClosures(settings);
  for (const field of $$("[data-field]", form)) {
    field.classList.toggle(
      "invalid",
      faults.some((fault) => fault.blamed === field.dataset.field),
    );
  }
});

form.addEventListener("change", ({ target }) => {
  if (target.name) changeSoon(target.name, "settings", { [target.name]: target.value });
  else if ([day, time].includes(target) && day.validity.valid && time.validity.valid) {
    const start = day.value && `${day.value} ${time.value}`.trim();
    changeSoon("start", "settings", { start });
  }
});
form.addEventListener("submit", (event) => event.preventDefault());
