// A result on the screen: boxes on the picture, the text beside it, and the choice of
// alternatives. Recognised text only ever enters the page as text nodes.

import { label, text } from "./strings.js";

const DOUBTFUL_BELOW = Number(document.documentElement.dataset.doubtfulBelow);
const $ = (selector) => document.querySelector(selector);
const picture = $("#picture");
const dialog = $("#alternatives");

let pages = [];
let hasBoxes = false;
let corrected = false;

dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());

/** `withBoxes` says that the picture is the one page itself, to be drawn on. */
export function show(newPages, withBoxes) {
  pages = newPages;
  hasBoxes = withBoxes;
  corrected = false;
  $("#boxes").replaceChildren();
  if (withBoxes) $("#boxes").setAttribute("viewBox", `0 0 ${pages[0].width} ${pages[0].height}`);
  const views = pages.map((page) => [element("hr"), ...page.blocks.map(blockView)]);
  $("#text").replaceChildren(...views.flat().slice(1));
  showAdvice();
  summarise();
}

export function clear() {
  dialog.close();
  $("#choices").replaceChildren();
  dialog.querySelector("canvas").width += 0; // Setting the size wipes it.
  show([], false);
}

export function summarise() {
  const doubts = $("#text").querySelectorAll(".doubtful").length;
  const count = lines().reduce((sum, line) => sum + line.chars.filter(isInk).length, 0);
  const parts = [text("summary", count)];
  if (doubts) parts.push(text("doubts", doubts));
  if (corrected) parts.push(text("corrected"));
  $("#summary").textContent = parts.join(" ");
}

/** As the text format has it, with the user's corrections. */
export function plainText() {
  return pages.flatMap((page) => page.blocks.map(blockText)).join("\n\n");
}

function blockText({ lines, table }) {
  if (!table) return lines.map((line) => line.text).join("\n");
  const grid = Array.from({ length: table.rows }, () => Array(table.columns).fill(""));
  for (const cell of table.cells) grid[cell.row][cell.column] = cell.text;
  const filled = grid.filter((row) => row.some(Boolean));
  return filled.map((row) => row.join("\t")).join("\n");
}

const lines = () => pages.flatMap((page) => page.blocks.flatMap((block) => block.lines));
const isInk = (char) => char.text.trim() !== "";

function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

function shape(name, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  if (hasBoxes) $("#boxes").append(made);
  return made;
}

function showAdvice() {
  const notices = new Map(pages.flatMap((page) => page.notices.map((n) => [n.code, n.message])));
  if (pages.length && !lines().length) notices.set("empty", "");
  const items = [...notices].map(([code, words]) => label(element("li"), `notice.${code}`, words));
  $("#advice ul").replaceChildren(...items);
  $("#advice").hidden = !items.length;
}

function blockView({ lines, table }) {
  if (!table) return element("div", ...lines.map((line) => lineView(line)));
  const rows = Array.from({ length: table.rows }, () => element("tr"));
  for (const cell of table.cells) {
    const view = element("td", ...cell.line_indices.map((index) => lineView(lines[index], cell)));
    Object.assign(view, { rowSpan: cell.row_span, colSpan: cell.column_span });
    rows[cell.row].append(view);
  }
  return element("table", ...rows);
}

function lineView(line, cell) {
  const outline = shape("polygon", { points: line.quad.join(" ") });
  const doubtful = (char) => isInk(char) && char.confidence < DOUBTFUL_BELOW;
  const parts = line.chars.map((char) => (doubtful(char) ? doubtView(char, line, cell) : char.text));
  const view = element("div", ...parts);
  view.normalize();
  for (const [tapped, other] of [[view, outline], [outline, view]]) {
    tapped.addEventListener("click", () => {
      for (const old of document.querySelectorAll(".panes .current")) old.classList.remove("current");
      for (const half of [tapped, other]) half.classList.add("current");
      other.scrollIntoView({ block: "nearest" });
    });
  }
  return view;
}

function doubtView(char, line, cell) {
  const [x0, y0, x1, y1] = char.box;
  const mark = shape("rect", { x: x0, y: y0, width: x1 - x0, height: y1 - y0 });
  const button = element("button", char.text);
  const candidates = [{ ...char }, ...(char.alternatives ?? [])];
  const choose = (choice) => {
    const before = line.text;
    corrected ||= choice !== char.text;
    button.textContent = char.text = choice;
    line.text = line.chars.map((each) => each.text).join("");
    if (cell) cell.text = cell.text.replace(before, () => line.text);
    for (const half of [button, mark]) half.classList.remove("doubtful");
    summarise();
  };
  for (const half of [button, mark]) {
    half.classList.add("doubtful");
    half.addEventListener("click", () => offer(char, line, candidates, choose));
  }
  return button;
}

function offer(char, line, candidates, choose) {
  const buttons = candidates.map((candidate) => {
    const share = element("small", `${Math.round(candidate.confidence * 100)}%`);
    const button = element("button", candidate.text, share);
    button.classList.toggle("current", candidate.text === char.text);
    button.addEventListener("click", () => choose(candidate.text));
    return button;
  });
  $("#choices").replaceChildren(...buttons);
  dialog.querySelector("canvas").hidden = !hasBoxes;
  if (hasBoxes) magnify(char, line);
  dialog.showModal();
}

/** Show the character among its neighbours, upright and large. */
function magnify({ box: [x0, y0, x1, y1] }, { quad: [topLeft, topRight, , bottomLeft], vertical }) {
  const canvas = dialog.querySelector("canvas");
  const context = canvas.getContext("2d");
  const across = vertical ? topRight : bottomLeft;
  const em = Math.max(Math.hypot(across[0] - topLeft[0], across[1] - topLeft[1]), 1);
  const zoom = (0.6 * canvas.height) / em;
  context.clearRect(0, 0, canvas.width, canvas.height);
  context.save();
  context.translate(canvas.width / 2, canvas.height / 2);
  context.scale(zoom, zoom);
  context.rotate(-Math.atan2(topRight[1] - topLeft[1], topRight[0] - topLeft[0]));
  context.translate(-(x0 + x1) / 2, -(y0 + y1) / 2);
  context.drawImage(picture, 0, 0, pages[0].width, pages[0].height);
  context.strokeStyle = "#c2410c";
  context.lineWidth = 3 / zoom;
  const margin = em / 16;
  context.strokeRect(x0 - margin, y0 - margin, x1 - x0 + 2 * margin, y1 - y0 + 2 * margin);
  context.restore();
}
