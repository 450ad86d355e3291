// The shifts, as rows of weekdays with their hours.

import { $, button, element, fill } from "./dom.js";
import { changeSoon } from "./store.js";

const DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const FIRST_ROW = { days: [0, 1, 2, 3, 4], from: "08:00", to: "16:00" };
const NEXT_ROW = { days: [], from: "08:00", to: "12:00" };
let week = [];
let shown = null;

/** Return days such as "Mon-Wed, Fri". */
function spans(days) {
  const name = (day) => DAYS[day].slice(0, 3);
  const firsts = days.filter((day) => !days.includes(day - 1));
  const lasts = days.filter((day) => !days.includes(day + 1));
  const span = (first, at) => name(first) + (lasts[at] > first ? `-${name(lasts[at])}` : "");
  return firsts.map(span).join(", ");
}

function send() {
  if (week.some((row) => !row.from || !row.to)) return;
  const rows = week.filter((row) => row.days.length);
  shown = rows.map((row) => `${spans(row.days)} ${row.from}-${row.to}`).join("; ");
  changeSoon("shifts", "settings", { shifts: shown });
}

function dayBox(row, name, day) {
  const box = element("input", {
    type: "checkbox",
    ariaLabel: name,
    checked: row.days.includes(day),
  });
  box.onchange = () => {
    row.days = box.checked ? [...row.days, day].sort() : row.days.filter((other) => other !== day);
    send();
  };
  return element("label", {}, box, name.slice(0, 2));
}

function clock(row, end, ariaLabel) {
  const onchange = ({ target }) => {
    row[end] = target.value;
    send();
  };
  return element("input", { type: "time", value: row[end], ariaLabel, onchange });
}

function editor(row) {
  const remove = () => {
    draw(week.filter((other) => other !== row));
    $("#add-shift").focus();
    send();
  };
  const cross = button("×", remove, { className: "close", ariaLabel: "Remove these hours" });
  return element(
    "div",
    { className: "shift" },
    element(
      "div",
      { className: "days" },
      DAYS.map((name, day) => dayBox(row, name, day)),
    ),
    element(
      "div",
      { className: "row" },
      clock(row, "from", "From"),
      "to",
      clock(row, "to", "To"),
      cross,
    ),
  );
}

function draw(rows) {
  week = rows;
  fill($("#week"), week.map(editor));
  $("#no-shifts").hidden = week.length > 0;
  $("#add-shift").textContent = week.length ? "Add other hours" : "Add working hours";
}

/** Show the server's shifts, unless they are those that were just set here. */
export function showShifts(settings) {
  if (shown !== settings.shifts) draw(structuredClone(settings.week));
  shown = settings.shifts;
}

$("#add-shift").onclick = () => {
  draw([...week, structuredClone(week.length ? NEXT_ROW : FIRST_ROW)]);
  $("#week .shift:last-child input").focus();
  send();
};
