// The document on the screen: its pages in order, and the one that is being looked at.

import { $, element } from "./dom.js";
import { doubtsOf, openPlaces } from "./doubts.js";
import * as editor from "./editor.js";
import { linesOf } from "./page.js";
import * as review from "./review.js";
import settings from "./settings.js";
import { label } from "./strings.js";
import * as viewer from "./viewer.js";

const PLACE_CODES = ["unread_text", "doubtful_text"];
const RETAKE_CODES = ["blurred", "too_small", "too_dark", "empty"];

export const pages = [];
export let current = null;
export const joined = () => $("#join").checked;

const doubts = new Map(); // by page, so that typing does not walk a whole book
const allDoubts = (numbers) =>
  pages.flatMap((page) => doubts.get(page)).filter(({ kind }) => (kind === "number") === numbers);

const handlers = {
  focus(line) {
    editor.highlight(line);
    viewer.highlight(line);
  },
  type: corrected,
  doubt: (line, at) =>
    reviewFrom((each) => each.line === line && each.start <= at && at < each.end),
  place(place) {
    const [x0, y0, x1, y1] = place.box;
    const touches = ({ box }) => box[0] < x1 && x0 < box[2] && box[1] < y1 && y0 < box[3];
    if (!reviewFrom((each) => each.place === place))
      reviewFrom((each) => each.line && touches(each.line));
  },
};

/** As Array.splice. Returns the pages that were taken out. */
export function splice(at, count, ...added) {
  const removed = pages.splice(at, count, ...added);
  for (const page of removed) doubts.delete(page);
  for (const page of added) doubts.set(page, doubtsOf(page));
  if (!pages.includes(current)) select(pages[Math.min(at, pages.length - 1)]);
  else showOrder();
  return removed;
}

export function clear() {
  review.clear();
  $("#join").checked = settings.paragraphs;
  splice(0, pages.length);
}

export function select(page = null) {
  if (current) URL.revokeObjectURL(current.url);
  current = page;
  if (page) page.url = URL.createObjectURL(page.preview);
  document.body.classList.remove("choosing");
  editor.show(page, joined(), handlers);
  $("#text").scrollTo(0, 0);
  showOrder();
  showAdvice();
  viewer.show(page, handlers);
  $("#tray [aria-current=true]")?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

export function move(step) {
  const at = pages.indexOf(current);
  pages.splice(at + step, 0, ...pages.splice(at, 1));
  select(current);
}

export function turn() {
  current.turns = (current.turns + 1) % 4;
  select(current);
}

function showOrder() {
  const at = pages.indexOf(current);
  const buttons = pages.map((page, index) => {
    page.thumbnail.style.rotate = `${90 * page.turns}deg`;
    const properties = { onclick: () => select(page), ariaCurrent: page === current };
    return element("button", properties, page.thumbnail, element("span", {}, index + 1));
  });
  $("#tray").replaceChildren(...buttons);
  $("#earlier").disabled = at < 1;
  $("#later").disabled = at === pages.length - 1;
  $("#uncrop").hidden = !current?.whole;
  showCounts();
}

function showCounts() {
  for (const [name, numbers] of [
    ["numbers", true],
    ["others", false],
  ]) {
    const count = allDoubts(numbers).length;
    label($(`#${name}`), name, count).hidden = !count;
  }
  $("#typing-hint").hidden = !($("#numbers").hidden && $("#others").hidden);
}

function showAdvice() {
  const open = current ? openPlaces(current) : [];
  const items = (current?.notices ?? []).flatMap(({ code, message, boxes = [] }) => {
    const count = open.filter((place) => place.code === code).length;
    return boxes.length && !count ? [] : [{ code, message, count }];
  });
  if (current && !linesOf(current).length && !open.length) items.push({ code: "empty" });
  const view = ({ code, message, count }) => {
    const item = element("li", { className: count ? `place ${code}` : "" });
    item.dataset.fallback = message ?? "";
    const somewhere = PLACE_CODES.includes(code) && !count ? ".page" : "";
    return label(item, `notice.${code}${somewhere}`, count);
  };
  $("#advice ul").replaceChildren(...items.map(view));
  $("#advice").hidden = !items.length;
  $("#retake").hidden = !items.some(({ code }) => RETAKE_CODES.includes(code));
}

function corrected() {
  doubts.set(current, doubtsOf(current));
  viewer.mark();
  showCounts();
  showAdvice();
}

/** Step through the doubts of one sort, from the first on this page that `wanted` accepts. */
function reviewFrom(wanted) {
  const first = doubts.get(current).find(wanted);
  if (first) startReview(first.kind === "number", first);
  return Boolean(first);
}

function startReview(numbers, first) {
  const list = allDoubts(numbers);
  const copies = list.map((doubt) => ({ ...doubt }));
  review.open(copies, Math.max(list.indexOf(first), 0), (doubt) => {
    if (doubt && doubt.page !== current) select(doubt.page);
    if (doubt) return handlers.focus(doubt.line);
    editor.show(current, joined(), handlers);
    corrected();
  });
}

$("#numbers").onclick = () => startReview(true);
$("#others").onclick = () => startReview(false);
$("#join").onchange = () => editor.show(current, joined(), handlers);
