// The book's tables as in a spreadsheet, with a menu above each column and faults at their cells.

import { $, element, fill, option, tabs, watcher } from "./dom.js";
import { change, changeSoon, desk, go, onChange, place } from "./store.js";

const gridChanged = watcher();
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const isIn = (table) => (fault) => fault.file === table.file && fault.sheet === table.sheet;

function menu(table, column) {
  const { header, field, machine } = column;
  const choices = Object.entries(table.menu).map(([name, title]) =>
    option(name, name === field && machine ? `${title} on ${machine}` : title),
  );
  const select = element(
    "select",
    { id: `read-${column.column}`, ariaLabel: `Read ${header} as`, disabled: !header },
    option("", "Not used"),
    choices,
  );
  select.value = field ?? "";
  const choice = { table: table.table, header, was: select.value };
  select.onchange = () => changeSoon(select.id, "column", { ...choice, field: select.value });
  return select;
}

function heading(table, column) {
  const remarks = [column.guessed && "a guess", column.unit && `in ${column.unit}`];
  const className = !table.menu
    ? ""
    : column.guessed
      ? "guessed"
      : column.field
        ? "read"
        : "unused";
  return element(
    "th",
    { scope: "col", className, title: column.field ? capitalised(column.meaning) : "" },
    element("small", {}, column.column, " ", element("em", {}, remarks.filter(Boolean).join(", "))),
    element("div", {}, column.header || "\u00a0"),
    table.menu && menu(table, column),
  );
}

function row(table, faults, [number, ...cells]) {
  const own = faults.filter((fault) => fault.row === number);
  const cell = (text, at) => {
    const notes = own.filter((fault) => (fault.column ?? 1) === at + 1);
    const unused = table.menu && !table.columns[at].field;
    if (!notes.length) return element("td", { className: unused ? "unused" : "" }, text);
    const said = notes.map((fault) => element("small", {}, fault.brief));
    const properties = { id: `cell-${number}-${at + 1}`, className: "faulty", tabIndex: -1 };
    return element("td", properties, text, said);
  };
  return element("tr", {}, element("th", { scope: "row" }, number), cells.map(cell));
}

function draw(table, faults) {
  const corner = element("td", {}, element("span", {}, table.menu ? "Read as" : ""));
  const head = element(
    "tr",
    {},
    corner,
    table.columns.map((column) => heading(table, column)),
  );
  const body = table.rows.map((cells) => row(table, faults, cells));
  fill($("#grid"), element("table", {}, element("thead", {}, head), element("tbody", {}, body)));
  const sheet = table.sheet && `, sheet “${table.sheet}”`;
  const shown = `The first rows${faults.length ? ", and those with faults," : ""} of`;
  $("#grid-note").textContent =
    `${table.cut ? shown : "From"} ${table.file}${sheet}. ` +
    (table.menu ? "If a column was taken for the wrong thing, change it in its menu." : "");
}

/** Return a function that shows a fault's cell, or null if the page does not show it. */
export function wayTo(fault) {
  const table = desk.book.tables.findIndex((candidate) => isIn(candidate)(fault));
  if (!desk.book.tables[table]?.rows.some(([number]) => number === fault.row)) return null;
  return () => {
    go({ table });
    const cell = $(`#cell-${fault.row}-${fault.column ?? 1}`);
    cell?.focus({ preventScroll: true });
    cell?.scrollIntoView({ block: "center", inline: "center" });
  };
}

onChange(() => {
  const { tables, faults, has_column_choices } = desk.book;
  if (!gridChanged(desk.revision, place.table)) return;
  $("#tables").hidden = !tables.length;
  $("#reset-columns").hidden = !has_column_choices;
  if (!tables.length) return;
  const current = place.table in tables ? place.table : 0;
  const entries = tables.map((table, at) => {
    const count = faults.filter(isIn(table)).length;
    const twin = tables.some((other) => other !== table && other.table === table.table);
    const badge = count > 0 && element("span", { className: "count bad" }, count);
    return [at, (twin && table.sheet) || capitalised(table.table), badge];
  });
  tabs($("#table-tabs"), entries, current, (table) => go({ table }));
  draw(tables[current], faults.filter(isIn(tables[current])));
});

$("#reset-columns").onclick = () => change("reset-columns");
