// What a visitor takes away. All of it comes from the corrected pages, in their present order.

import { element } from "./dom.js";
import { openPlaces } from "./doubts.js";
import { plainText, resultOf } from "./page.js";
import { Failure, call } from "./service.js";
import settings from "./settings.js";

let lastUrl = "";

export async function copy(pages, join) {
  const words = pages.map((page) => plainText(page, join)).join("\n\n");
  if (
    await navigator.clipboard?.writeText(words).then(
      () => true,
      () => false,
    )
  )
    return;
  // Plain HTTP from another machine has only the older way.
  const supply = (event) => {
    event.clipboardData.setData("text/plain", words);
    event.preventDefault();
  };
  document.addEventListener("copy", supply);
  const done = document.execCommand("copy");
  document.removeEventListener("copy", supply);
  if (!done) throw new Failure("copy");
}

/** Resolves to whether pictures had to be made smaller, and the server's notices. */
export async function download(pages, format, { join, clean }, signal) {
  let [file, notices] = [null, []];
  const reduced = new Set();
  if (format === "text") {
    const texts = pages.map((page) => plainText(page, join)).map((text) => text && `${text}\n`);
    file = new Blob([texts.join("\f")], { type: "text/plain;charset=utf-8" });
  } else {
    const results = pages.map((page) => resultOf(page, openPlaces(page)));
    const make = () => bodyOf(pages, results, format === "pdf", clean, reduced);
    // Past the limit, files give way to the pictures on the screen, the greatest saving first.
    const saving = (source) =>
      pages.reduce((rest, page) => rest - (page.file === source) * page.preview.size, source.size);
    const sources = [...new Set(pages.map((page) => page.file))].filter((each) => saving(each) > 0);
    sources.sort((a, b) => saving(a) - saving(b));
    let body = make();
    for (; body.size > settings.maxBytes && sources.length; body = make())
      reduced.add(sources.pop());
    if (body.size > settings.maxBytes) throw new Failure("too_long");
    ({ file, notices } = await call(`write?format=${format}`, body, signal));
  }
  signal.throwIfAborted();
  forget();
  const named = (pages[0].whole ?? pages[0]).file.name?.replace(/\.[^.]*$/, "");
  const name = `${named || "document"}.${settings.extensions[format]}`;
  element("a", { href: (lastUrl = URL.createObjectURL(file)), download: name }).click();
  return { reduced: reduced.size > 0, notices };
}

export function forget() {
  URL.revokeObjectURL(lastUrl);
}

function bodyOf(pages, results, withPictures, clean, reduced) {
  const files = [];
  const line = (fields) => `${JSON.stringify(fields)}\n`;
  const parts = pages.flatMap((page, at) => {
    if (!withPictures) return [line({ page: results[at] })];
    const [file, number] = reduced.has(page.file) ? [page.preview, 1] : [page.file, page.number];
    const first = files.includes(file) ? [] : [line({ file_bytes: file.size }), file];
    if (first.length) files.push(file);
    const treatment = { turns: page.turns, clean: clean && page.format !== "PDF" };
    return [
      ...first,
      line({ page: { ...results[at], number }, file: files.indexOf(file), ...treatment }),
    ];
  });
  return new Blob(parts);
}
