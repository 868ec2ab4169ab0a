"use strict";
const picture = document.getElementById("picture");
const nodes = [...picture.querySelectorAll(".node")];
const edges = [...picture.querySelectorAll(".edge")];

function reached(start, from, to) {
  const next = new Map(nodes.map((node) => [node.dataset.node, []]));
  for (const edge of edges) next.get(edge.dataset[from]).push(edge.dataset[to]);
  const found = new Set([start]);
  for (const name of found) next.get(name).forEach((other) => found.add(other));
  return found;
}

picture.addEventListener("click", (event) => {
  const chosen = event.target.closest(".node:not(.chosen)");
  const start = chosen?.dataset.node;
  const sides = chosen ? [reached(start, "from", "to"), reached(start, "to", "from")] : [];
  const dim = (...names) => !!chosen && !sides.some((side) => names.every((n) => side.has(n)));
  for (const node of nodes) {
    node.classList.toggle("chosen", node === chosen);
    node.classList.toggle("dim", dim(node.dataset.node));
  }
  for (const edge of edges) edge.classList.toggle("dim", dim(edge.dataset.from, edge.dataset.to));
});

const fullSize = document.getElementById("full-size");
fullSize.addEventListener("change", () => picture.classList.toggle("full-size", fullSize.checked));
// Shrunk any further, the names could not be read.
if (picture.firstElementChild.getAttribute("width") > 2 * picture.clientWidth) fullSize.click();

document.getElementById("zoom")?.addEventListener("input", (event) => {
  const timeline = document.getElementById("timeline");
  const frame = timeline.parentElement;
  const middle = (frame.scrollLeft + frame.clientWidth / 2) / timeline.clientWidth;
  timeline.style.width = 100 * 2 ** event.target.value + "%";
  frame.scrollLeft = middle * timeline.clientWidth - frame.clientWidth / 2;
});
