// Requests to the daemon. Addresses are relative, so the page also works under a proxy's path.

import { askForToken, token } from "./sign-in.js";

const PATIENCE_MS = 5000;

export async function request(path, { query = {}, method = "GET", patience = PATIENCE_MS } = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  const sent = token();
  const response = await fetch(`api/${path}${given.length ? "?" : ""}${new URLSearchParams(given)}`, {
    method,
    headers: sent ? { Authorization: `Bearer ${sent}` } : {},
    signal: AbortSignal.timeout(patience),
  });
  if (response.ok) return response;
  if (response.status === 401 && sent === token()) askForToken();
  const { error } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(error ?? response.statusText), { status: response.status });
}

export const get = async (path, query) => (await request(path, { query, patience: 60_000 })).json();
