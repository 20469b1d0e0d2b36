// Stepping through doubts: the print enlarged, and its text to confirm, pick or type.

import { corners, middle, union } from "./boxes.js";
import { $, element, pictureOf, rectangle, shape } from "./dom.js";
import { charsOf, isDoubtful } from "./doubts.js";
import { addLine, retype, textOf } from "./page.js";
import { label } from "./strings.js";

const MAX_CHOICES = 6;
const dialog = $("#review");
const input = $("#answer");

let doubts = [];
let at = 0;
let changed = () => {};

/** `onChange` is called with each doubt as it is shown, and with none after a correction. */
export function open(list, first, onChange) {
  [doubts, changed] = [list, onChange];
  show(first);
  dialog.showModal();
  // A keyboard would cover half of a phone, and most doubts need only a tap.
  if (matchMedia("(pointer: coarse)").matches) return;
  input.focus();
  input.select();
}

export function clear() {
  dialog.close();
  doubts = [];
  input.value = "";
  for (const part of ["#choices", "#magnifier"]) $(part).replaceChildren();
}

function show(index) {
  if (!doubts[index]) return clear();
  const doubt = doubts[(at = index)];
  const chars = charsOf(doubt);
  label($("#question"), `ask.${doubt.kind}`);
  $("#step").textContent = `${at + 1} / ${doubts.length}`;
  $("#previous").disabled = !at;
  input.value = textOf(chars);
  if (document.activeElement === input) input.select();
  $("#choices").replaceChildren(...choices(chars));
  magnify(doubt, chars);
  changed(doubt);
}

/** The same text with one doubtful character swapped, the likeliest first. */
function choices(chars) {
  const all = chars.flatMap((char, index) =>
    (isDoubtful(char) ? (char.alternatives ?? []) : []).map((other) => ({ ...other, index })),
  );
  all.sort((a, b) => b.confidence - a.confidence);
  return all.slice(0, MAX_CHOICES).map(({ text, confidence, index }) => {
    const [before, after] = [chars.slice(0, index), chars.slice(index + 1)].map(textOf);
    const share = element("small", {}, ` ${Math.round(confidence * 100)}%`);
    const onclick = () => settle(before + text + after);
    return element(
      "button",
      { type: "button", onclick },
      before,
      element("b", {}, text),
      after,
      share,
    );
  });
}

function settle(text) {
  const doubt = doubts[at];
  if (doubt.kind === "unread") {
    doubt.place.checked = true;
    if (text && !doubt.line)
      Object.assign(doubt, { line: addLine(doubt.page, doubt.place.box), start: 0, end: 0 });
  }
  const { line, start, end } = doubt;
  if (line) {
    retype(line, textOf(line.chars.slice(0, start)) + text + textOf(line.chars.slice(end)));
    const growth = [...text].length - (end - start);
    for (const other of doubts.filter((each) => each.line === line)) {
      if (other !== doubt && other.start >= end) other.start += growth;
      if (other.end >= end) other.end += growth;
    }
    for (const char of charsOf(doubt)) char.checked = true;
  }
  changed();
  show(at + 1);
}

/** The print among its neighbours, upright and large. */
function magnify({ page, line, place }, chars) {
  const box = chars.length ? union(chars.map((char) => char.box)) : (place ?? line).box;
  const [from, to] = line?.quad ?? [];
  const turn = line ? Math.atan2(to[1] - from[1], to[0] - from[0]) : (-page.angle * Math.PI) / 180;
  const [x, y] = middle(box);
  const reach = (angle) =>
    Math.max(
      ...corners(box).map(([px, py]) => (px - x) * Math.cos(angle) + (py - y) * Math.sin(angle)),
    );
  const half = Math.max(1.15 * reach(turn), 5 * reach(turn + Math.PI / 2), 8);
  const marks = chars.filter(isDoubtful).map((char) => char.box);
  const transform = `rotate(${(-turn * 180) / Math.PI}) translate(${-x} ${-y})`;
  const frames = (marks.length ? marks : [box]).map((each) => rectangle(each, "frame"));
  $("#magnifier").setAttribute("viewBox", [-half, -half / 3, 2 * half, (2 * half) / 3].join(" "));
  $("#magnifier").replaceChildren(shape("g", { transform }, pictureOf(page), ...frames));
}

dialog.querySelector("form").onsubmit = (event) => {
  event.preventDefault();
  settle(input.value);
};
$("#previous").onclick = () => show(at - 1);
$("#skip").onclick = () => show(at + 1);
