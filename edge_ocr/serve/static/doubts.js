// What a visitor should check. A doubt is a stretch of a line, or a place that has no line.

import { holds, middle } from "./boxes.js";
import { linesOf } from "./page.js";
import settings from "./settings.js";

// Letters count, since a misread digit is often one. The second kind is money in capitals.
const NUMBER =
  /[-+¥￥$]?[0-9０-９A-Za-z]+(?:[-.,:/．][0-9０-９A-Za-z]+)*[%％]?|[零壹贰貳叁參肆伍陆陸柒捌玖拾佰仟万萬亿億圆圓元角分整]{3,}/g;
const DIGIT = /[0-9０-９壹贰貳叁參肆伍陆陸柒捌玖]/;

export const isDoubtful = (char) =>
  !char.checked && char.confidence < settings.doubtfulBelow && char.text.trim() !== "";

/** The numbers of a line, as { start, end } among its characters. */
export function numbersOf(line) {
  const units = line.chars.map((char) => char.text[0]).join("");
  const found = [...units.matchAll(NUMBER)].filter(([text]) => DIGIT.test(text));
  return found.map(({ 0: text, index }) => ({ start: index, end: index + text.length }));
}

/** The stretches of lines that a place covers. Unread text is by its nature in none. */
function covered(page, { code, box }) {
  return linesOf(page).flatMap((line) => {
    const inside = line.chars.map((char) => code !== "unread_text" && holds(box, middle(char.box)));
    const start = inside.indexOf(true);
    return start < 0 ? [] : [{ line, start, end: inside.lastIndexOf(true) + 1 }];
  });
}

export const charsOf = ({ line, start, end }) => line?.chars.slice(start, end) ?? [];
const unchecked = (stretch) => charsOf(stretch).some((char) => !char.checked);

/** The places of the page's notices that nobody has dealt with. */
export function openPlaces(page) {
  return page.places.filter((place) => {
    const stretches = covered(page, place);
    return stretches.length ? stretches.some(unchecked) : !place.checked;
  });
}

/** In reading order. `kind` is "number", "character", "stretch" or "unread". */
export function doubtsOf(page) {
  const places = openPlaces(page).map((place) => ({ place, stretches: covered(page, place) }));
  const doubts = linesOf(page).flatMap((line) => {
    const found = [];
    const within = (at) => (each) => each.start <= at && at < each.end;
    const marked = places.flatMap(({ place, stretches }) =>
      stretches
        .filter((each) => each.line === line && unchecked(each))
        .map((each) => ({ ...each, place })),
    );
    const inDoubt = (char, at) => isDoubtful(char) || (!char.checked && marked.some(within(at)));
    for (const { start, end } of numbersOf(line)) {
      const chars = line.chars.slice(start, end);
      if (chars.some((char, at) => inDoubt(char, start + at)))
        found.push({ kind: "number", start, end });
    }
    for (const each of marked) {
      const isNumber = found.some(({ start, end }) => start <= each.start && each.end <= end);
      if (!isNumber) found.push({ ...each, kind: "stretch" });
    }
    line.chars.forEach((char, at) => {
      if (!isDoubtful(char) || found.some(within(at))) return;
      found.push({ kind: "character", start: at, end: at + 1 });
    });
    return found.sort((a, b) => a.start - b.start).map((doubt) => ({ ...doubt, line, page }));
  });
  const unread = places.filter(({ stretches }) => !stretches.length);
  return [...doubts, ...unread.map(({ place }) => ({ kind: "unread", place, page }))];
}
