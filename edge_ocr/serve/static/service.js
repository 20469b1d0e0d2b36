// Calls to the server. The token comes from "#token=..." in the address, or is asked for.

import { $ } from "./dom.js";
import settings from "./settings.js";

const BUSY_RETRIES = 3;

const offered = location.hash.match(/^#token=(.+)/);
if (offered) {
  sessionStorage.setItem("token", decodeURIComponent(offered[1]));
  history.replaceState(null, "", location.pathname + location.search);
}

export class Failure extends Error {
  constructor(code, message = "") {
    super(message);
    this.code = code;
  }
}

const offline = () => {
  throw new Failure("offline");
};

/** The server's reply, and its notices about it. Throws a Failure with the server's code. */
export async function call(route, body, signal) {
  const response = await post(route, body, signal);
  const notices = JSON.parse(response.headers.get("Edge-Ocr-Notices") ?? "[]");
  return { file: await response.blob().catch(offline), notices };
}

/** The lines of the reply of /pages, each as soon as it has come. */
export async function* pageLines(file, signal) {
  const { body } = await post("pages", file, signal);
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  try {
    for (let rest = ""; ;) {
      const { done, value } = await reader.read().catch(offline);
      if (done) return;
      const lines = value.split("\n");
      lines[0] = rest + lines[0];
      rest = lines.pop();
      for (const line of lines) yield JSON.parse(line);
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}

async function post(route, body, signal) {
  if (!body.size) throw new Failure("empty");
  if (body.size > settings.maxBytes) throw new Failure("too_large");
  for (let retries = BUSY_RETRIES; ;) {
    const token = sessionStorage.getItem("token");
    const headers = token ? { Authorization: `Bearer ${token}` } : {};
    const response = await fetch(route, { method: "POST", body, headers, signal }).catch(offline);
    if (response.ok) return response;
    if (response.status === 401 && (await askForToken())) continue;
    if (response.status === 503 && retries--) {
      await new Promise((done) => setTimeout(done, 1000 * response.headers.get("Retry-After")));
      continue;
    }
    // A proxy's own refusal is not JSON.
    const code = response.status === 413 ? "too_large" : "offline";
    const { error } = await response.json().catch(() => ({ error: { code } }));
    throw new Failure(error.code, error.message);
  }
}

async function askForToken() {
  const dialog = $("#sign-in");
  const input = $("#token");
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  if (dialog.returnValue) sessionStorage.setItem("token", input.value);
  input.value = "";
  return Boolean(dialog.returnValue);
}
