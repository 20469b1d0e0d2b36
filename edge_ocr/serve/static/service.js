// Calls to the server. The token comes from "#token=..." in the address, or is asked for.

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

/** The server's response for a file in one format. Throws a Failure with the server's code. */
export async function read(file, format, signal) {
  if (!file.size) throw new Failure("empty");
  for (;;) {
    const token = sessionStorage.getItem("token");
    const headers = token ? { Authorization: `Bearer ${token}` } : {};
    const request = { method: "POST", body: file, headers, signal };
    const response = await fetch(`read?format=${format}`, request).catch(() => {
      throw new Failure("offline");
    });
    if (response.ok) return response;
    if (response.status === 401 && (await askForToken())) continue;
    const { error } = await response.json().catch(() => ({ error: { code: "offline" } }));
    throw new Failure(error.code, error.message);
  }
}

async function askForToken() {
  const dialog = document.querySelector("#sign-in");
  const input = dialog.querySelector("input");
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  if (dialog.returnValue) sessionStorage.setItem("token", input.value);
  input.value = "";
  return Boolean(dialog.returnValue);
}
