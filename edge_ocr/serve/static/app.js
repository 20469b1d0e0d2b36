// The flow of the page: start, camera, working, result.

import * as camera from "./camera.js";
import * as result from "./result.js";
import { Failure, read } from "./service.js";
import { label, switchLanguage, translatePage } from "./strings.js";

const $ = (selector) => document.querySelector(selector);
const picture = $("#picture");

let screen = new AbortController(); // Aborted on leaving a screen, which ends its work.
let file = null;

function enter(name) {
  screen.abort();
  screen = new AbortController();
  for (const section of document.querySelectorAll("section")) section.hidden = section.id !== name;
  $("#error").hidden = true;
  if (name !== "result") forget();
  return screen.signal;
}

/** The next person at a kiosk must find nothing of the last one's page. */
function forget() {
  file = null;
  result.clear();
  URL.revokeObjectURL(picture.src);
  picture.removeAttribute("src");
}

function report(error) {
  label($("#error"), `error.${error.code}`, error.message).title = error.message;
  $("#error").hidden = false;
}

/** False if the browser cannot show such a file. */
async function display(blob, signal) {
  signal.throwIfAborted();
  URL.revokeObjectURL(picture.src);
  picture.src = URL.createObjectURL(blob);
  return picture.decode().then(() => true, () => false);
}

async function recognise(chosen) {
  if (!chosen) return;
  const signal = enter("working");
  try {
    const { pages } = await (await read(chosen, "json", signal)).json();
    const shown = pages.length === 1 && (await display(chosen, signal));
    // For PDF, TIFF and the like, the server draws the pages and their boxes.
    if (!shown) await display(await (await read(chosen, "overlay", signal)).blob(), signal);
    signal.throwIfAborted();
    enter("result");
    file = chosen;
    result.show(pages, shown);
  } catch (error) {
    if (signal.aborted) return;
    enter("start");
    report(error);
  }
}

async function photograph() {
  if (!camera.hasLiveView) return $("#native-camera").click();
  const signal = enter("camera");
  $("#shutter").disabled = true;
  try {
    await camera.start(signal);
    $("#shutter").disabled = false;
  } catch (error) {
    if (signal.aborted) return;
    enter("start");
    report(new Failure("camera", error.message));
  }
}

async function copy() {
  const words = result.plainText();
  let done = await navigator.clipboard?.writeText(words).then(() => true, () => false);
  if (!done) {
    // Plain HTTP from another machine has only the older way.
    const supply = (event) => {
      event.clipboardData.setData("text/plain", words);
      event.preventDefault();
    };
    document.addEventListener("copy", supply);
    done = document.execCommand("copy");
    document.removeEventListener("copy", supply);
  }
  if (!done) return report(new Failure("copy"));
  label($("#copy"), "copied");
  setTimeout(() => label($("#copy"), "copy"), 1500);
}

async function download() {
  const { signal } = screen;
  $("#download").disabled = true;
  try {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(await (await read(file, "pdf", signal)).blob());
    link.download = `${file.name?.replace(/\.[^.]*$/, "") || "page"}.pdf`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  } catch (error) {
    if (!signal.aborted) report(error);
  } finally {
    $("#download").disabled = false;
  }
}

const CLICKS = {
  "#photograph, #retake": photograph,
  "#choose": () => $("#file").click(),
  "#shutter": async () => recognise(await camera.capture()),
  "#copy": copy,
  "#download": download,
  ".restart": () => enter("start"),
  "#language": () => {
    switchLanguage();
    translatePage();
    result.summarise();
  },
};
for (const [selector, action] of Object.entries(CLICKS)) {
  for (const button of document.querySelectorAll(selector)) button.onclick = action;
}
for (const input of document.querySelectorAll("input[type=file]")) {
  input.onchange = () => {
    recognise(input.files[0]);
    input.value = ""; // So that the same file can be chosen again.
  };
}
document.addEventListener("paste", (event) => recognise(event.clipboardData.files[0]));
for (const name of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(name, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") recognise(event.dataTransfer.files[0]);
  });
}

translatePage();
