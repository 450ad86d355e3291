// Files coming in, by the chooser or by dropping; and their list, with what each one holds.

import { refusal } from "./api.js";
import { $, $$, button, element, fill, watcher } from "./dom.js";
import { toast } from "./messages.js";
import { change, changeSoon, desk, go, onChange, warn } from "./store.js";

const MEGABYTE = 2 ** 20;
const chooser = $("#chooser");
const filesChanged = watcher();

function overLimit(files) {
  const { mostBytes, mostFiles } = chooser.dataset;
  if (files.length > mostFiles) return `Add up to ${mostFiles} files at a time.`;
  const size = files.reduce((sum, file) => sum + file.size, 0);
  if (size <= mostBytes) return "";
  const what = files.length === 1 ? `${files[0].name} is` : "These files are";
  const sizes = `${Math.ceil(size / MEGABYTE)} MB, and the page takes ${mostBytes / MEGABYTE} MB`;
  return `${what} too large: ${sizes}. Export only the open orders, or give setups by family.`;
}

async function upload(files) {
  if (!files.length) return;
  if (overLimit(files)) return warn(refusal(overLimit(files)).faults);
  const form = new FormData();
  for (const file of files) {
    // A folder cannot be read, nor can a file that another program has locked.
    const bytes = await file.arrayBuffer().catch(() => null);
    if (!bytes) return warn(refusal(`${file.name} cannot be read; is it a folder?`).faults);
    form.append("files", new Blob([bytes]), file.name);
  }
  if (!(await change("files", form))) return;
  if (desk.book.files.length) go({ step: "orders" });
  else if (!desk.plan) toast("The settings are in place. Now add your orders.");
}

function listed({ name, role }, at) {
  const menu = $("#role-menu").content.firstElementChild.cloneNode(true);
  Object.assign(menu, { id: `role-${at}`, value: role, ariaLabel: `What ${name} holds` });
  menu.onchange = () => changeSoon(menu.id, "role", { name, role: menu.value });
  const remove = () => change("remove", { name });
  const cross = button("×", remove, { className: "close", ariaLabel: `Remove ${name}` });
  return element("li", {}, element("span", {}, name), menu, cross);
}

onChange(() => {
  if (filesChanged(desk.book.files)) fill($("#files"), desk.book.files.map(listed));
});

for (const opener of $$("[data-choose]")) opener.addEventListener("click", () => chooser.click());
chooser.addEventListener("change", async () => {
  await upload([...chooser.files]);
  chooser.value = "";
});

addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dropping");
});
addEventListener("dragleave", (event) => {
  if (!event.relatedTarget) document.body.classList.remove("dropping");
});
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  document.body.classList.remove("dropping");
  upload([...event.dataTransfer.files]);
});
