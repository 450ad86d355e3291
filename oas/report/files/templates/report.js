"use strict";

const tooltip = document.getElementById("tooltip");
const collator = new Intl.Collator(undefined, { numeric: true });
let active = null;

// Text from the order book only ever enters the page through textContent.
function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function describe(row) {
  const [label, ...facts] = row.dataset.details.split("\n");
  tooltip.replaceChildren(element("strong", label));
  for (const fact of facts) {
    const line = tooltip.appendChild(element("div", ""));
    line.append(...fact.split("\t").map((text) => element("span", text)));
  }
}

function hover(event) {
  const target = event.target.closest("[data-row]");
  const row = target && document.getElementById(`row-${target.dataset.row}`);
  if (row !== active) {
    active?.classList.remove("active");
    row?.classList.add("active");
    active = row;
    tooltip.hidden = !row;
    if (row) describe(row);
  }
  const place = (pointer, size, room) =>
    `${Math.max(4, pointer + 16 + size < room ? pointer + 16 : pointer - 16 - size)}px`;
  tooltip.style.left = place(event.clientX, tooltip.offsetWidth, innerWidth);
  tooltip.style.top = place(event.clientY, tooltip.offsetHeight, innerHeight);
}

function compare(first, second) {
  if (first.dataset.key && second.dataset.key) return first.dataset.key - second.dataset.key;
  return collator.compare(first.textContent, second.textContent);
}

function sortBy(heading) {
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const cells = [...body.rows].map((row) => row.cells[heading.cellIndex]);
  cells.sort((first, second) => sign * compare(first, second));
  body.replaceChildren(...cells.map((cell) => cell.parentElement));
}

document.addEventListener("pointermove", hover);
document.addEventListener("pointerdown", hover);
document.addEventListener("click", (event) => {
  const heading = event.target.closest("th");
  if (heading?.firstElementChild?.matches("button")) sortBy(heading);
});
document.getElementById("print-floor")?.addEventListener("click", () => {
  document.body.classList.add("floor");
  print();
});
addEventListener("afterprint", () => document.body.classList.remove("floor"));
