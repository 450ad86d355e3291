// Building the page. Text from an order book only ever enters it as a text node.

export const $ = (selector, root = document) => root.querySelector(selector);
export const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** Return an element with these properties. Children that are false or empty are left out. */
export function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...present(children));
  return node;
}

export function button(text, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, text);
}

export function option(value, text = value) {
  return element("option", { value }, text);
}

/** Replace a node's children. The focus stays with the one that has the same id. */
export function fill(node, ...children) {
  const focused = node.contains(document.activeElement) && document.activeElement.id;
  node.replaceChildren(...present(children));
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

/** Return pairs of a name and a value as the rows of a <dl>. */
export function facts(pairs) {
  return pairs.map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value)),
  );
}

export function busy(text) {
  return element("p", { className: "working" }, element("span", { className: "spinner" }), text);
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** Fill a tab list from [key, title, badge]. The arrow keys go from one tab to the next. */
export function tabs(list, entries, current, choose) {
  const tab = ([key, title, badge], at) =>
    button([title, badge], () => choose(key), {
      id: `${list.id}-${key}`,
      role: "tab",
      ariaSelected: String(key === current),
      tabIndex: key === current ? 0 : -1,
      onkeydown(event) {
        const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
        if (!step) return;
        const next = list.children[(at + step + entries.length) % entries.length];
        next.focus();
        next.click();
      },
    });
  fill(list, entries.map(tab));
}

/** Return a function that says whether its arguments differ from those of its last call. */
export function watcher() {
  let last;
  return (...values) => last !== (last = JSON.stringify(values));
}
