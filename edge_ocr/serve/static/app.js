// The flow of the page: start, camera, result, and clearing for the next visitor.

import * as camera from "./camera.js";
import { $, $$, drawn, element, jpegOf } from "./dom.js";
import * as downloads from "./downloads.js";
import * as idle from "./idle.js";
import { carryCorrections, pageFrom } from "./page.js";
import { Failure, call, pageLines } from "./service.js";
import settings from "./settings.js";
import { label, resetLanguage, switchLanguage } from "./strings.js";
import * as viewer from "./viewer.js";
import * as workspace from "./workspace.js";

const PHOTO_FORMATS = ["JPEG", "HEIC", "WEBP"];
const { pages } = workspace;

let work = null; // aborts what the server is doing for us
let view = null; // aborts the live camera
let visit = 0;

function showScreen() {
  const name = view ? "camera" : pages.length ? "result" : work ? "working" : "start";
  for (const section of $$("section")) section.hidden = section.id !== name;
  document.body.classList.toggle("waiting", name === "working");
  $("#progress").hidden = !work;
  for (const button of $$(".needs-server")) button.disabled = Boolean(work);
}

/** The next person at a kiosk must find nothing of the last one's document. */
function clear() {
  visit++;
  for (const each of [work, view]) each?.abort();
  work = view = null;
  for (const dialog of $$("dialog")) dialog.close();
  for (const part of [camera, downloads]) part.forget();
  workspace.clear();
  $("#automatic").checked = true;
  dismiss();
  resetLanguage();
  showScreen();
}

function say(key, value, ...more) {
  $("#message ul").append(element("li", {}, label(element("span"), key, value), ...more));
  $("#message").hidden = false;
}

function dismiss() {
  $("#message ul").replaceChildren();
  $("#message").hidden = true;
}

/** `where` names the file or page. The server's own words follow the translated ones. */
function report(error, where) {
  if (!(error instanceof Failure)) console.error(error);
  const detail = [where, error.message?.replace(/^upload: /, "")].filter(Boolean).join(": ");
  say(
    `error.${error instanceof Failure ? error.code : "internal"}`,
    "",
    element("small", {}, detail),
  );
}

/** Run one task at a time with the progress bar up. It ends quietly if it is stopped. */
async function working(task) {
  if (work) return say("error.wait");
  const mine = (work = new AbortController());
  view?.abort();
  view = null;
  $("#adding").close();
  dismiss();
  showProgress("reading");
  showScreen();
  try {
    await task(mine.signal);
  } catch (error) {
    if (!mine.signal.aborted) report(error);
  }
  if (work === mine) work = null;
  showScreen();
}

function showProgress(key, values, share) {
  label($("#progress p"), key, values);
  if (share === undefined) $("#progress progress").removeAttribute("value");
  else $("#progress progress").value = share;
}

/** Give each page of a file to `take` as it comes. `room` is how many more the document can hold. */
async function read(file, room, signal, take) {
  const lines = pageLines(file, signal);
  const { count, format } = (await lines.next()).value;
  const started = visit;
  let done = 0;
  const countOff = () => count > 1 && showProgress("readingPage", [done + 1, count], done / count);
  try {
    if (count > room) throw new Failure("too_many");
    countOff();
    for await (const line of lines) {
      const page = line.error ? null : await pageFrom(line, file, format);
      signal.throwIfAborted();
      if (page) take(page);
      else if (count === 1) throw new Failure(line.error.code, line.error.message);
      else say("error.page", done + 1, element("small", {}, line.error.message));
      if (++done < count) countOff();
    }
    if (done < count) throw new Failure("offline");
  } finally {
    lines.return();
    if (done && done < count && started === visit) say("stopped", [done, count]);
  }
}

/** Add files to the document, or put them in the place of the page `old`. */
function add(files, old = null) {
  if (!files.length) return;
  working(async (signal) => {
    let [first, last] = [true, null];
    const take = (page) => {
      const replaces = first && pages.includes(old);
      const at = replaces ? pages.indexOf(old) : pages.indexOf(last) + 1 || pages.length;
      workspace.splice(at, Number(replaces), (last = page));
      showScreen();
      if (first) workspace.select(page);
      first = false;
    };
    for (const [index, file] of files.entries()) {
      if (files.length > 1)
        showProgress("readingFile", [index + 1, files.length], index / files.length);
      try {
        await read(file, settings.maxPages - pages.length + pages.includes(old), signal, take);
      } catch (error) {
        signal.throwIfAborted();
        report(error, file.name);
      }
    }
  });
}

function pick(input, old) {
  input.onchange = () => {
    add([...input.files], old);
    input.value = ""; // So that the same file can be chosen again.
  };
  input.click();
}

async function photograph(old = null) {
  $("#adding").close();
  if (!camera.hasLiveView) return pick($("#native-camera"), old);
  if (old || !pages.length) camera.forget();
  const { signal } = (view = new AbortController());
  dismiss();
  showScreen();
  try {
    const still = await camera.photograph(signal);
    if (still && !signal.aborted) add([still], old);
  } catch (error) {
    if (signal.aborted) return;
    leaveCamera();
    report(new Failure("camera", error.message));
  }
}

function leaveCamera() {
  view?.abort();
  view = null;
  showScreen();
}

/** The browser cuts a photo at its full size. Only the server can draw the other kinds. */
async function cutOut({ file, format, number, width, height }, box, signal) {
  const bitmap = format === "JPEG" && (await createImageBitmap(file).catch(() => null));
  const part =
    bitmap?.width === width && bitmap.height === height && (await jpegOf(drawn(bitmap, box)));
  bitmap?.close?.();
  return part || (await call(`crop?page=${number}&box=${box}`, file, signal)).file;
}

function crop() {
  const [old, box] = [workspace.current, viewer.chosenPart()];
  workspace.select(old);
  working(async (signal) => {
    await read(await cutOut(old, box, signal), 1, signal, (part) => {
      Object.assign(part, { whole: old.whole ?? old, turns: old.turns });
      carryCorrections(old, box, part);
      if (pages.includes(old)) workspace.splice(pages.indexOf(old), 1, part);
    });
  });
}

function remove() {
  const at = pages.indexOf(workspace.current);
  const [page] = workspace.splice(at, 1);
  const onclick = () => {
    dismiss();
    workspace.splice(at, 0, page);
    showScreen();
    workspace.select(page);
  };
  dismiss();
  say("removed", at + 1, label(element("button", { onclick }), "undo"));
  showScreen();
}

const isPhoto = (page) => PHOTO_FORMATS.includes((page.whole ?? page).format);

function offerDownloads() {
  const pictures = pages.filter((page) => page.format !== "PDF");
  $("#clean").checked = pictures.every(isPhoto);
  $("#clean").parentElement.hidden = !pictures.length;
  $("#saving").showModal();
}

function download(format) {
  $("#saving").close();
  working(async (signal) => {
    showProgress("writing");
    const options = { join: workspace.joined(), clean: $("#clean").checked };
    const { reduced, notices } = await downloads.download([...pages], format, options, signal);
    if (reduced) say("reduced");
    for (const notice of notices) say("keepOriginal", "", element("small", {}, notice));
  });
}

async function copy() {
  try {
    await downloads.copy(pages, workspace.joined());
    label($("#copy"), "copied");
    setTimeout(() => label($("#copy"), "copy"), 1500);
  } catch (error) {
    report(error);
  }
}

const CLICKS = {
  ".photograph": () => photograph(),
  ".choose": () => pick($("#file")),
  "#retake": () => photograph(workspace.current),
  "#leave-camera": leaveCamera,
  "#stop": () => work?.abort(),
  "#add": () => $("#adding").showModal(),
  "#earlier": () => workspace.move(-1),
  "#later": () => workspace.move(1),
  "#remove": remove,
  "#turn": workspace.turn,
  "#zoom-in": () => viewer.zoomBy(1.5),
  "#zoom-out": () => viewer.zoomBy(1 / 1.5),
  "#crop": () => {
    document.body.classList.add("choosing");
    viewer.startChoosing();
  },
  "#keep-part": crop,
  "#keep-all": () => workspace.select(workspace.current),
  "#uncrop": () => workspace.splice(pages.indexOf(workspace.current), 1, workspace.current.whole),
  "#copy": copy,
  "#download": offerDownloads,
  "[data-format]": (event) => download(event.currentTarget.dataset.format),
  "#done": clear,
  "#dismiss": dismiss,
  ".close": (event) => event.currentTarget.closest("dialog").close(),
  "#language": switchLanguage,
};
for (const [selector, action] of Object.entries(CLICKS)) {
  for (const button of $$(selector)) button.onclick = action;
}
for (const button of $$("[data-format]"))
  button.hidden = !settings.extensions[button.dataset.format];
$("#file").accept = settings.accept;
document.addEventListener("paste", (event) => {
  const typing =
    event.target.closest?.(".line, input") && event.clipboardData.getData("text/plain");
  if (!typing) add([...event.clipboardData.files]);
});
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") add([...event.dataTransfer.files]);
  });
}

const blank = () => !pages.length && !view && $("#message").hidden;
idle.watch(() => (work ? !$("#sign-in").open : blank()), clear);
clear();
