// The text of a page, to be corrected by typing. Each printed line is edited on its own, so that a
// correction keeps its place on the picture.

import { $, $$, element } from "./dom.js";
import { isDoubtful, numbersOf } from "./doubts.js";
import { paragraphsOf, retype } from "./page.js";

const views = new Map();
const BREAKS = /[\r\n\f\v\u2028\u2029]+/g;

/** `on` has `focus(line)`, `type()` and `doubt(line, index)`. With no page, it is emptied. */
export function show(page, join, on) {
  views.clear();
  const run = (lines) =>
    lines.flatMap((line, at) => [at ? line.joint : "", lineView(line, on)]).filter(Boolean);
  const blockView = (block) => {
    const parts = block.table
      ? [tableView(block.table, run)]
      : paragraphsOf(block, join).map((lines) => element("p", {}, ...run(lines)));
    return element("div", { className: `role-${block.role}` }, ...parts);
  };
  $("#text").classList.toggle("joined", join);
  $("#text").replaceChildren(...(page?.blocks.map(blockView) ?? []));
}

export function highlight(line) {
  for (const [each, view] of views) view.classList.toggle("current", each === line);
  views.get(line)?.scrollIntoView({ block: "nearest", inline: "nearest" });
}

function tableView(table, run) {
  const rows = Array.from({ length: table.rows }, () => element("tr"));
  for (const cell of [...table.cells].sort((a, b) => a.column - b.column)) {
    const spans = { rowSpan: cell.row_span, colSpan: cell.column_span };
    rows[cell.row].append(element("td", spans, element("p", {}, ...run(cell.lines))));
  }
  return element("table", {}, ...rows);
}

function lineView(line, on) {
  const view = element("span", { className: "line", spellcheck: false, role: "textbox" });
  try {
    view.contentEditable = "plaintext-only";
  } catch {
    view.contentEditable = "true";
  }
  view.setAttribute("autocapitalize", "off");
  view.setAttribute("autocorrect", "off");
  let base;
  view.onfocus = () => {
    base = line.chars;
    on.focus(line);
  };
  // The element is left alone while it has the focus, or an input method would lose its place.
  view.oninput = () => {
    retype(line, view.textContent.replace(BREAKS, "").replaceAll("\u00a0", " "), base);
    on.type();
  };
  view.onblur = () => line.chars !== base && fill(view, line, on);
  view.onpaste = (event) => {
    event.preventDefault();
    const pasted = event.clipboardData.getData("text/plain");
    if (pasted) document.execCommand("insertText", false, pasted.replace(BREAKS, " "));
  };
  view.onbeforeinput = (event) => {
    if (!["insertParagraph", "insertLineBreak"].includes(event.inputType)) return;
    event.preventDefault();
    const all = $$("#text .line");
    view.blur();
    all[all.indexOf(view) + 1]?.focus();
  };
  fill(view, line, on);
  views.set(line, view);
  return view;
}

function fill(view, line, on) {
  const idle = () => document.activeElement !== view;
  const parts = line.chars.map((char, at) => {
    if (!isDoubtful(char)) return char.text;
    const onmousedown = (event) => idle() && event.preventDefault();
    return element("mark", { onmousedown, onclick: () => idle() && on.doubt(line, at) }, char.text);
  });
  for (const { start, end } of numbersOf(line).reverse()) {
    parts.splice(
      start,
      end - start,
      element("span", { className: "number" }, ...parts.slice(start, end)),
    );
  }
  view.replaceChildren(...parts);
  view.normalize();
}
