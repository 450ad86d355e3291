// What leaves the page: downloads, and the work lists on paper.

import { refusal, request } from "./api.js";
import { $, $$, element, fill } from "./dom.js";
import { toast } from "./messages.js";
import { fetchPart, showPart } from "./parts.js";
import { sendUnsent, warn } from "./store.js";

const KEEP_FILE_MS = 60_000;
const menu = $("#downloads");

function closeMenu() {
  if (menu.open && menu.contains(document.activeElement)) $("summary", menu).focus();
  menu.open = false;
}

async function download(kind) {
  closeMenu();
  toast("Preparing the file…");
  await sendUnsent();
  const response = await request(`downloads/${kind}`);
  const name = response?.headers.get("Content-Disposition")?.split("''")[1];
  if (!name) {
    toast("");
    return warn(((await response?.json()) ?? refusal("oas did not answer.")).faults);
  }
  const href = URL.createObjectURL(await response.blob());
  element("a", { href, download: decodeURIComponent(name) }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_FILE_MS);
  toast(`Downloaded ${decodeURIComponent(name)}`);
}

for (const opener of $$("[data-download]"))
  opener.onclick = () => download(opener.dataset.download);

addEventListener("click", ({ target }) => menu.contains(target) || closeMenu());
menu.addEventListener("focusout", ({ relatedTarget }) => {
  if (relatedTarget && !menu.contains(relatedTarget)) menu.open = false;
});
menu.addEventListener("keydown", (event) => {
  if (event.key !== "Escape" || !menu.open) return;
  event.stopPropagation();
  closeMenu();
});

$("#print").onclick = async () => {
  const { html, faults } = await fetchPart("work_lists");
  if (faults) return warn(faults);
  if (!html.trim()) return toast("The plan has no work to list.");
  showPart($("#printed"), html);
  print();
};
addEventListener("afterprint", () => fill($("#printed")));
