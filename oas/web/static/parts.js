// Parts of the report, which the server draws. Its templates escape every label.

import { ask } from "./api.js";

// A chart is drawn to fit, and shown this much larger than on paper. So its rows keep their
// height, and their place in the window, when a panel opens beside it.
const ZOOM = 1.15;
const NARROWEST = 650;

export const widthOf = (node) => Math.max(node.clientWidth, NARROWEST);

export function fetchPart(name, width = 0) {
  return ask(`parts/${name}?width=${Math.floor(width / ZOOM)}`);
}

export function showPart(node, html) {
  node.innerHTML = html;
  for (const chart of node.querySelectorAll("svg")) {
    const { width, height } = chart.viewBox.baseVal;
    Object.assign(chart.style, { width: `${width * ZOOM}px`, height: `${height * ZOOM}px` });
  }
}
