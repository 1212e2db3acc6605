// What the officer asks of the daemon. A failure is said aloud, never swallowed.

import { byId, html } from "../shared/dom.js";
import { request } from "./api.js";

const NOTICE_MS = 8000;
let noticeTimer;

export const alertPath = (id) => `alerts/${encodeURIComponent(id)}`;

export async function toggleAcknowledgement({ id, acknowledged }) {
  await request(`${alertPath(id)}/acknowledgement`, { method: acknowledged ? "DELETE" : "PUT" }).catch((error) =>
    complain("The acknowledgement was not recorded", error),
  );
}

/** Fetched and then saved, because a plain link could not carry the token. */
export async function exportAlerts(format, query) {
  try {
    const response = await request(`alerts.${format}`, { query, patience: 60_000 });
    const href = URL.createObjectURL(await response.blob());
    html("a", { href, download: `alerts.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    complain("The export failed", error);
  }
}

function complain(what, error) {
  const why = error.status ? error.message : "the daemon does not answer";
  Object.assign(byId("notice"), { hidden: false, textContent: `${what}: ${why}.` });
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (byId("notice").hidden = true), NOTICE_MS);
}
