// A page as the kiosk holds it: the server's JSON with its file and picture, and its corrections.
// A line's characters are its only text, so nothing can go out of step with them.

import { corners, holds, middle, overlap, shared, union } from "./boxes.js";
import { drawn } from "./dom.js";

const THUMBNAIL_PIXELS = 112;

export const textOf = (chars) => chars.map((char) => char.text).join("");
export const linesOf = (page) => page.blocks.flatMap((block) => block.lines);
export const uprightTurns = (page) => ((Math.round(page.angle / 90) % 4) + 4) % 4;

/** From a line of the reply of /pages. */
export async function pageFrom({ pages: [result], joints, outline, picture }, file, format) {
  const bytes = Uint8Array.from(atob(picture), (char) => char.charCodeAt(0));
  const preview = new Blob([bytes], { type: "image/jpeg" });
  const bitmap = await createImageBitmap(preview);
  const { width, height } = bitmap;
  const scale = THUMBNAIL_PIXELS / Math.max(width, height);
  const thumbnail = drawn(bitmap, [0, 0, width, height], width * scale, height * scale);
  bitmap.close();
  const page = {
    ...result,
    file,
    format,
    outline,
    preview,
    thumbnail,
    turns: uprightTurns(result),
  };
  page.places = page.notices.flatMap(({ code, boxes = [] }) => boxes.map((box) => ({ code, box })));
  page.blocks.forEach((block, index) => {
    block.lines.forEach((line, at) => (line.joint = joints[index][at]));
    for (const cell of block.table?.cells ?? []) gather(cell, block, page);
  });
  return page;
}

/** Give a cell its lines, and an empty cell a line to type in. */
function gather(cell, block, page) {
  cell.lines = cell.line_indices.map((index) => block.lines[index]);
  let end = 0;
  for (const line of cell.lines) {
    const start = Math.max(end, cell.text.indexOf(line.text, end));
    line.joint = cell.text.slice(end, start);
    end = start + line.text.length;
  }
  if (!cell.lines.length) block.lines.push((cell.lines[0] = emptyLine(cell.box, page)));
}

function emptyLine(box, page) {
  return { box, quad: corners(box, uprightTurns(page)), chars: [], confidence: 1, joint: "" };
}

/** Set a line's text. Characters of `base` that stay keep their boxes; new ones share the rest. */
export function retype(line, text, base = line.chars) {
  const typed = [...text];
  const chars = [];
  let [from, to] = [0, 0];
  for (const [kept, at] of [...commonChars(base, typed), [base.length, typed.length]]) {
    const fresh = typed.slice(to, at).map((each) => ({ text: each, confidence: 1, checked: true }));
    let boxes = base.slice(from, kept).map((char) => char.box);
    if (fresh.length && !boxes.length && base.length) {
      // Nothing made way, so a neighbour shares its place.
      boxes = [(chars.at(-1) ?? base[kept]).box];
      if (chars.length) fresh.unshift({ ...chars.pop() });
    }
    if (boxes.length !== fresh.length) boxes = shared(line, boxes, fresh.length);
    chars.push(...fresh.map((char, index) => ({ ...char, box: boxes[index] })));
    if (kept < base.length) chars.push(base[kept]);
    [from, to] = [kept + 1, at + 1];
  }
  Object.assign(line, { chars, corrected: true });
}

/** The pairs of places of a longest common subsequence. */
function commonChars(base, typed) {
  const best = Array.from({ length: base.length + 1 }, () => new Uint16Array(typed.length + 1));
  for (let i = base.length - 1; i >= 0; i--) {
    for (let j = typed.length - 1; j >= 0; j--) {
      const same = base[i].text === typed[j];
      best[i][j] = same ? best[i + 1][j + 1] + 1 : Math.max(best[i + 1][j], best[i][j + 1]);
    }
  }
  const pairs = [];
  for (let [i, j] = [0, 0]; i < base.length && j < typed.length;) {
    if (base[i].text === typed[j]) pairs.push([i++, j++]);
    else if (best[i + 1][j] >= best[i][j + 1]) i++;
    else j++;
  }
  return pairs;
}

/** A new, empty line for text that was not read: in its table's cell, or in its turn. */
export function addLine(page, box) {
  const line = emptyLine(box, page);
  for (const block of page.blocks) {
    const cell = block.table?.cells.find((each) => holds(each.box, middle(box)));
    if (!cell) continue;
    cell.lines.push(line);
    block.lines.push(line);
    return line;
  }
  const turn = (page.angle * Math.PI) / 180;
  const depth = ([x, y]) => x * Math.sin(turn) + y * Math.cos(turn);
  const after = page.blocks.findLastIndex((block) => depth(middle(block.box)) < depth(middle(box)));
  page.blocks.splice(after + 1, 0, { box, role: "text", lines: [line] });
  return line;
}

/** Repeat the corrections of a page on the part of it, `box`, that has been read again. */
export function carryCorrections(whole, box, part) {
  const [across, down] = [part.width / (box[2] - box[0]), part.height / (box[3] - box[1])];
  for (const old of linesOf(whole).filter((line) => line.corrected)) {
    const moved = (chars) => {
      const [x0, y0, x1, y1] = chars.length ? union(chars.map((char) => char.box)) : old.box;
      return [x0 - box[0], y0 - box[1], x1 - box[0], y1 - box[1]].map((edge, at) =>
        Math.round(edge * (at % 2 ? down : across)),
      );
    };
    const inside = old.chars.filter((char) => holds(box, middle(char.box)));
    if (old.chars.length && !inside.length) continue;
    const place = moved(inside);
    const same = linesOf(part).find((line) => overlap(line.box, place) > 0.3);
    if (!same && !inside.length) continue;
    const line = same ?? addLine(part, place);
    retype(line, textOf(inside));
    line.chars.forEach((char, at) => (char.checked = inside[at].checked));
    part.places = part.places.filter((each) => same || overlap(each.box, place) < 0.3);
  }
}

const filled = (lines) => lines.filter((line) => line.chars.length);
const joinedText = (lines) =>
  filled(lines)
    .map((line, at) => (at ? line.joint : "") + textOf(line.chars))
    .join("");

/** The lines of a block in runs that are shown as one. */
export function paragraphsOf(block, join) {
  const runs = [];
  for (const line of block.lines) {
    if (!runs.length || !join || line.joint === null) runs.push([]);
    runs.at(-1).push(line);
  }
  return runs;
}

/** As the text format has it. */
export function plainText(page, join) {
  const blockText = (block) => {
    const { table } = block;
    if (!table) return paragraphsOf(block, join).map(joinedText).filter(Boolean).join("\n");
    const grid = Array.from({ length: table.rows }, () => Array(table.columns).fill(""));
    for (const cell of table.cells) grid[cell.row][cell.column] = joinedText(cell.lines);
    return grid
      .filter((row) => row.some(Boolean))
      .map((row) => row.join("\t"))
      .join("\n");
  };
  return page.blocks.map(blockText).filter(Boolean).join("\n\n");
}

/** As /write takes it. `places` are those that are still in doubt. */
export function resultOf(page, places) {
  const blockOf = ({ box, role, table, lines: all }) => {
    const lines = filled(all);
    const cells = table?.cells.map(({ lines: own, ...cell }) => {
      const line_indices = filled(own).map((line) => lines.indexOf(line));
      return { ...cell, text: joinedText(own), line_indices };
    });
    return { box, role, lines: lines.map(lineOf), table: table && { ...table, cells } };
  };
  const lineOf = ({ box, quad, vertical, confidence, chars }) => {
    const charOf = ({ text, box, confidence, checked }) =>
      checked ? { text, box } : { text, box, confidence };
    return { box, quad, vertical, confidence, chars: chars.map(charOf) };
  };
  const { number, width, height, angle, dpi } = page;
  const blocks = page.blocks.map(blockOf).filter((block) => block.table || block.lines.length);
  const notices = places.map(({ code, box }) => ({ code, message: "", boxes: [box] }));
  return { number, width, height, angle, dpi, notices, blocks };
}
