// Requests to the server. Each answer is an object, which has `faults` if it was refused.

// The scripts' own address has the token in it.
const ROOT = new URL("../api/", import.meta.url);

export const refusal = (text) => ({ faults: [{ text, parts: [{ text }] }] });

/** Return the response, or null if the server is gone or is not the one that gave the token. */
export async function request(path, body) {
  const sent = body instanceof FormData ? body : JSON.stringify(body);
  const options = body ? { method: "POST", body: sent } : {};
  const response = await fetch(new URL(path, ROOT), options).catch(() => null);
  return response?.ok ? response : null;
}

export async function ask(path, body) {
  const answer = await (await request(path, body))?.json().catch(() => null);
  return answer ?? refusal("oas did not answer, so nothing has changed.");
}
