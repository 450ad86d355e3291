// A solve as it runs: its figures, its chart, and Stop.

import { $, fill, watcher } from "./dom.js";
import { fetchPart, showPart, widthOf } from "./parts.js";
import { change, desk, onChange } from "./store.js";

// Drawing takes time from the search, so between charts it rests this many times as long.
const REST = 4;
const chartChanged = watcher();
let drawing = false;

const clock = (seconds) =>
  `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

async function drawChart() {
  const width = widthOf($("#live"));
  if (drawing || !chartChanged(desk.job.objective, width)) return;
  drawing = true;
  const began = performance.now();
  const { html } = await fetchPart("live", width);
  if (html && desk.job) showPart($("#live"), html);
  setTimeout(() => (drawing = false), html ? REST * (performance.now() - began) : 0);
}

function note({ title, stopping }) {
  if (stopping) return "One moment.";
  if (desk.preparing) return "This is a first, quick plan. The search begins once oas is ready.";
  const why = ["Plan", "Re-plan"].includes(title) ? "" : `${title}. `;
  return `${why}Stop whenever you like: the best plan so far is kept.`;
}

onChange(() => {
  const { job } = desk;
  if (!job) {
    chartChanged();
    return fill($("#live"));
  }
  const texts = {
    title: job.stopping ? "Stopping" : "Looking for the best plan",
    note: note(job),
    "score-name": job.score_name,
    score: job.score ?? "–",
    gap: job.gap ?? "–",
    time: desk.preparing ? "–" : `${clock(job.elapsed)} of ${clock(job.limit)}`,
  };
  for (const [name, text] of Object.entries(texts)) $(`#job-${name}`).textContent = text;
  $("#job-progress").value = desk.preparing ? 0 : job.elapsed / job.limit;
  $("#stop").ariaDisabled = String(job.stopping);
  if (!$("#job").hidden) drawChart();
});

$("#stop").onclick = () => change("stop");
