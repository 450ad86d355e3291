// What the page shows: the server's `desk`, and this tab's `place` in it. Both outlive a reload.

import { ask } from "./api.js";

const POLL_MS = { busy: 250, idle: 1000 };
// Arrow keys and typed dates pass through many values on the way to the one that is meant.
const SETTLE_MS = 500;

export const desk = { revision: -1, online: true, waiting: 0 };
export const place = JSON.parse(sessionStorage.getItem(location.search)) ?? { step: "orders" };

const listeners = [];
const unsent = new Map();
let queue = Promise.resolve();
let timer;

export function onChange(listener) {
  listeners.push(listener);
}

function notify() {
  if (desk.book) for (const listener of listeners) listener();
}

/** Change the place without drawing it anew. */
export function remember(changes) {
  sessionStorage.setItem(location.search, JSON.stringify(Object.assign(place, changes)));
}

export function go(changes) {
  remember(changes);
  notify();
}

function accept(view) {
  if (view.revision < desk.revision) return;
  Object.assign(desk, view);
  const number = desk.plan?.number ?? null;
  if (number !== place.number) remember({ number, step: number ? "plan" : "orders", offer: null });
  if (!number && place.panel) remember({ panel: null });
  notify();
}

export async function poll() {
  const view = await ask(`desk?seen=${desk.revision}`);
  desk.online = !view.faults;
  accept(view.faults ? {} : view);
  clearTimeout(timer);
  timer = setTimeout(poll, desk.job ? POLL_MS.busy : POLL_MS.idle);
}

/** Ask the server for a change, after those before it. Returns whether it was made. */
export function change(name, body = {}) {
  sendUnsent();
  desk.waiting += 1;
  notify();
  queue = queue.then(async () => {
    const answer = await ask(name, body);
    desk.waiting -= 1;
    desk.alert = answer.faults ?? answer.notices;
    desk.refused = Boolean(answer.faults);
    accept(answer.desk ?? {});
    if (desk.job) poll();
    return !answer.faults;
  });
  return queue;
}

/** Ask for a change once its field has been left alone for a moment. */
export function changeSoon(key, name, body) {
  clearTimeout(unsent.get(key)?.timer);
  unsent.set(key, { name, body, timer: setTimeout(sendUnsent, SETTLE_MS) });
}

/** Send what is still settling. Resolves when every change so far has been made. */
export function sendUnsent() {
  const changes = [...unsent.values()];
  unsent.clear();
  for (const { name, body, timer } of changes) {
    clearTimeout(timer);
    change(name, body);
  }
  return queue;
}

/** Say whether the server has yet to hear of something that the planner did. */
export const isAhead = () => unsent.size > 0 || desk.waiting > 0;

export function warn(faults) {
  Object.assign(desk, { alert: faults, refused: faults.length > 0 });
  notify();
}
