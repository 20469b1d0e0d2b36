// The live view, and stills from it: at a tap, or by itself once a page is steady and sharp.

import { $, drawn, jpegOf } from "./dom.js";
import { glimpse, judgePrint, moved } from "./steadiness.js";
import { label } from "./strings.js";

const LOOK_MILLISECONDS = 200;
const STEADY_LOOKS = 6;
const video = $("video");

let taken = null; // a glimpse of the last still

/** Browsers give the camera only to pages on localhost or HTTPS. */
export const hasLiveView = Boolean(navigator.mediaDevices?.getUserMedia);

/** Resolves to a still, or to nothing if `signal` ends the view first. */
export async function photograph(signal) {
  $("#shutter").disabled = true;
  report("aim", 0);
  // About 200 dpi across an A4 page, or the nearest that the camera has.
  const size = { width: { ideal: 3264 }, height: { ideal: 2448 }, resizeMode: "none" };
  const stream = await navigator.mediaDevices.getUserMedia({
    video: { facingMode: "environment", ...size },
  });
  let timer;
  try {
    if (signal.aborted) return;
    video.srcObject = stream;
    const ended = new Promise((resolve) => signal.addEventListener("abort", resolve));
    await Promise.race([ended, video.play()]);
    $("#shutter").disabled = false;
    const shutter = new Promise((resolve) => {
      $("#shutter").onclick = resolve;
      timer = setInterval(looker(resolve), LOOK_MILLISECONDS);
    });
    await Promise.race([ended, shutter]);
    if (signal.aborted) return;
    taken = glimpse(video);
    return await jpegOf(drawn(video, [0, 0, video.videoWidth, video.videoHeight]));
  } finally {
    clearInterval(timer);
    for (const track of stream.getTracks()) track.stop();
    if (video.srcObject === stream) video.srcObject = null;
  }
}

/** Let the same page be taken again. */
export function forget() {
  taken = null;
}

function looker(capture) {
  let resting = null; // the view when it came to rest, so that a slow drift counts as motion
  let looks = 0;
  return () => {
    if (!$("#automatic").checked || !video.videoWidth) return report("aim", (looks = 0));
    const now = glimpse(video);
    // A page that still lies under a fixed camera must not be added twice.
    if (taken && !moved(taken, now)) return report("nextPage", (looks = 0));
    taken = null;
    const moving = !resting || moved(resting, now);
    if (moving) resting = now;
    const print = judgePrint(video);
    looks = print === "sharp" && !moving ? looks + 1 : 0;
    report(print === "absent" ? "aim" : print === "blurred" && !moving ? "focus" : "hold", looks);
    if (looks === STEADY_LOOKS) capture();
  };
}

function report(hint, looks) {
  if ($("#aim").dataset.text !== hint) label($("#aim"), hint);
  $("#steadiness").value = looks / STEADY_LOOKS;
}
