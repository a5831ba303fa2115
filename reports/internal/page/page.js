"use strict";

// Lets the reader move over each tipping map. It works nothing out: every figure is in the page already.

function nearest(positions, share) {
  let best = 0;
  positions.forEach((position, i) => {
    if (Math.abs(position.at - share) < Math.abs(positions[best].at - share)) best = i;
  });
  return best;
}

function clamp(i, positions) {
  return Math.min(Math.max(i, 0), positions.length - 1);
}

const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };

function enliven(drawing) {
  const points = JSON.parse(drawing.dataset.points);
  const reading = drawing.parentElement.querySelector(".reading");
  const marker = document.createElement("div");
  marker.className = "marker";
  drawing.append(marker);
  drawing.tabIndex = 0;
  drawing.setAttribute("role", "application");
  reading.hidden = false;

  let here = [-1, -1];
  function show(i, j) {
    if (i === here[0] && j === here[1]) return;
    here = [i, j];
    marker.style.left = 100 * points.x[i].at + "%";
    marker.style.top = 100 * points.y[j].at + "%";
    const [estimate, p, conclusion] = points.cells[j][i];
    const texts = { estimate, p, conclusion, x: points.x[i].implies, y: points.y[j].implies };
    for (const [name, text] of Object.entries(texts)) reading.querySelector("." + name).textContent = text;
  }

  // Outside the axes the reading stays, so that the pointer can leave the map.
  function follow(event) {
    const box = drawing.getBoundingClientRect();
    const across = (event.clientX - box.left) / box.width;
    const down = (event.clientY - box.top) / box.height;
    const margin = 0.01;
    const within = (share, a, b) => share >= Math.min(a, b) - margin && share <= Math.max(a, b) + margin;
    if (within(across, points.x[0].at, points.x.at(-1).at) && within(down, points.y[0].at, points.y.at(-1).at)) {
      show(nearest(points.x, across), nearest(points.y, down));
    }
  }
  drawing.addEventListener("pointermove", follow);
  drawing.addEventListener("pointerdown", follow);

  drawing.addEventListener("keydown", (event) => {
    const step = steps[event.key];
    if (event.altKey || event.ctrlKey || event.metaKey || (!step && event.key !== "Home")) return;
    event.preventDefault();
    if (!step) return show(...points.start);
    const size = event.shiftKey ? 5 : 1;
    show(clamp(here[0] + size * step[0], points.x), clamp(here[1] + size * step[1], points.y));
  });
  show(...points.start);
}

document.querySelectorAll("[data-points]").forEach(enliven);
