// The clock that clears the page when its visitor has walked away.

import { $ } from "./dom.js";
import settings from "./settings.js";
import { label } from "./strings.js";

const LONGEST_WARNING_SECONDS = 20;
const asked = Number.parseFloat(new URLSearchParams(location.search).get("idle"));
const seconds = asked >= 0 ? asked : settings.idleSeconds;
const dialog = $("#idle");

/** The clock stands while `waiting()`: with nothing to clear, or while the server works. */
export function watch(waiting, clear) {
  if (!seconds) return;
  // By the wall clock, since timers stop in a hidden tab and while a device sleeps.
  let last = Date.now();
  const stay = () => (last = Date.now());
  for (const name of ["pointerdown", "keydown", "input", "wheel", "paste", "drop"]) {
    document.addEventListener(name, stay, { capture: true, passive: true });
  }
  dialog.onclick = dialog.onkeydown = (event) => {
    event.preventDefault();
    stay();
    dialog.close();
  };
  setInterval(() => {
    if (waiting()) stay();
    const left = seconds - (Date.now() - last) / 1000;
    if (left <= 0) {
      stay();
      clear();
    } else if (left <= Math.min(LONGEST_WARNING_SECONDS, seconds / 2)) {
      label($("#countdown"), "countdown", Math.ceil(left));
      if (!dialog.open) dialog.showModal();
    }
  }, 250);
}
