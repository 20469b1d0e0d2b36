// A page's picture with its marks. It can be turned, zoomed, and have a part chosen.

import { around, corners } from "./boxes.js";
import { $, pictureOf, rectangle, shape } from "./dom.js";
import { isDoubtful, openPlaces } from "./doubts.js";
import { linesOf } from "./page.js";

const MAX_PIXEL_SCALE = 4; // screen pixels to one of the page's
const GRIP_PIXELS = 36;
const LEAST_PART_PIXELS = 16;
const frame = $("#viewer");
const svg = $("#sheet");

let page = null;
let on = null;
let zoom = null; // the scale that the visitor has chosen
let part = null; // the box that is being chosen
const outlines = new Map();

const size = () => (page.turns % 2 ? [page.height, page.width] : [page.width, page.height]);
const wholeScale = () => Math.min(frame.offsetWidth / size()[0], frame.offsetHeight / size()[1]);

/** Screen pixels to one of the page's. In a low pane a whole page would be a stamp. */
function scale() {
  const [whole, wide] = [wholeScale(), frame.offsetWidth / size()[0]];
  return part ? whole : Math.max(zoom ?? (wide > 2.2 * whole ? wide : 0), whole);
}

/** `handlers` has `focus(line)`, `doubt(line, index)` and `place(place)`. */
export function show(newPage, handlers) {
  [page, on, part, zoom] = [newPage, handlers, null, null];
  outlines.clear();
  svg.replaceChildren();
  if (!page) return;
  const [width, height] = size();
  const shift = corners([0, 0, width, height])[page.turns];
  const transform = `translate(${shift}) rotate(${90 * page.turns})`;
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.append(shape("g", { transform }, pictureOf(page), shape("g", { id: "marks" })));
  mark();
  resize();
  frame.scrollTo(0, 0);
  const text = $("#marks .outline")?.getBoundingClientRect();
  if (text) frame.scrollBy(0, text.y - frame.getBoundingClientRect().y - GRIP_PIXELS);
}

/** Draw the marks anew, after a correction. */
export function mark() {
  if (part) return drawPart();
  const tapped = (made, onclick) => Object.assign(made, { onclick });
  const doubts = linesOf(page).flatMap((line) => {
    if (!outlines.has(line)) {
      const outline = shape("polygon", { points: line.quad.join(" "), class: "outline" });
      outlines.set(
        line,
        tapped(outline, () => on.focus(line)),
      );
    }
    outlines.get(line).classList.toggle("empty", !line.chars.length);
    return line.chars.flatMap((char, at) =>
      isDoubtful(char) ? tapped(rectangle(char.box, "doubtful"), () => on.doubt(line, at)) : [],
    );
  });
  const places = openPlaces(page).map((place) => {
    const [x0, y0, x1, y1] = place.box;
    const gap = Math.min(x1 - x0, y1 - y0, page.width / 30) / 5; // to leave the print legible
    const box = [x0 - gap, y0 - gap, x1 + gap, y1 + gap];
    return tapped(rectangle(box, `place ${place.code}`), () => on.place(place));
  });
  const paper = page.outline
    ? [shape("polygon", { points: page.outline.join(" "), class: "paper" })]
    : [];
  $("#marks").replaceChildren(...paper, ...outlines.values(), ...places, ...doubts);
}

export function highlight(line) {
  for (const [each, outline] of outlines) outline.classList.toggle("current", each === line);
  outlines.get(line)?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

/** The point at x, y of the screen stays where it is. By default that is the pane's middle. */
export function zoomBy(factor, x, y) {
  const [pane, before] = [frame.getBoundingClientRect(), svg.getBoundingClientRect()];
  x ??= pane.x + pane.width / 2;
  y ??= pane.y + pane.height / 2;
  zoom = Math.min(scale() * factor, MAX_PIXEL_SCALE);
  resize();
  const after = svg.getBoundingClientRect();
  const growth = after.width / before.width;
  frame.scrollBy(after.x + (x - before.x) * growth - x, after.y + (y - before.y) * growth - y);
}

function resize() {
  if (!page) return;
  const [width, height] = size().map((side) => Math.floor(side * scale()));
  Object.assign(svg.style, { width: `${width}px`, height: `${height}px` });
  if (part) drawPart();
}

export function startChoosing() {
  const { width, height } = page;
  part = around([
    [0.1 * width, 0.1 * height],
    [0.9 * width, 0.9 * height],
  ]);
  resize();
}

export const chosenPart = () => part;

function drawPart() {
  const path = (box) => `M${corners(box).join("L")}Z`;
  const r = 11 / scale();
  $("#marks").replaceChildren(
    shape("path", { d: path([0, 0, page.width, page.height]) + path(part), class: "left-out" }),
    ...corners(part).map(([cx, cy]) => shape("circle", { cx, cy, r, class: "grip" })),
  );
}

function pointOf({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(
    $("#marks").getScreenCTM().inverse(),
  );
  return [Math.min(Math.max(x, 0), page.width), Math.min(Math.max(y, 0), page.height)];
}

// While choosing, a drag moves a corner or draws a new part. Otherwise the mouse drags the page.
frame.onpointerdown = (down) => {
  if (part) {
    const start = pointOf(down);
    const near = ([x, y]) => Math.hypot(x - start[0], y - start[1]) * scale() < GRIP_PIXELS;
    const grip = corners(part).findIndex(near);
    const anchor = grip < 0 ? start : corners(part)[(grip + 2) % 4];
    frame.setPointerCapture(down.pointerId);
    frame.onpointermove = (event) => {
      const box = part && event.buttons && around([anchor, pointOf(event)]);
      if (!box || Math.min(box[2] - box[0], box[3] - box[1]) < LEAST_PART_PIXELS) return;
      part = box;
      drawPart();
    };
  } else if (down.pointerType === "mouse") {
    frame.onpointermove = (event) =>
      event.buttons && frame.scrollBy(-event.movementX, -event.movementY);
  }
};
frame.onpointerup = frame.onpointercancel = () => (frame.onpointermove = null);

let pinch = 0;
for (const name of ["touchstart", "touchmove"]) {
  const pinched = (event) => {
    if (event.touches.length !== 2 || part) return;
    if (event.cancelable) event.preventDefault();
    const [a, b] = event.touches;
    const span = Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1;
    const [x, y] = [(a.clientX + b.clientX) / 2, (a.clientY + b.clientY) / 2];
    if (name === "touchmove" && pinch) zoomBy(span / pinch, x, y);
    pinch = span;
  };
  frame.addEventListener(name, pinched, { passive: false });
}
frame.onwheel = (event) => {
  if (!event.ctrlKey) return;
  event.preventDefault();
  zoomBy(Math.exp(-event.deltaY / 300), event.clientX, event.clientY);
};
new ResizeObserver(resize).observe(frame, { box: "border-box" });
