// Requests to the service. The key goes in a header, so events and downloads use fetch too.

import { h, notice, update } from "./dom.js";

const KEY = "quayplan-key";
const RETRY_MS = 1500;
const REFRESH_MS = 1500;
const ANSWER_WITHIN_MS = 8000;
const CLOCK_SLACK_MS = 5000;

let aheadMs = 0;

/** The time by the service's clock, since that of an operator's own machine may be wrong. */
export const serviceTime = () => Date.now() + aheadMs;

function noteClock(reply) {
  const ahead = Date.parse(reply.headers.get("Date")) - Date.now();
  // The header is only good to a second or two, and following that would make the time jump.
  if (Math.abs(ahead - aheadMs) > CLOCK_SLACK_MS) aheadMs = ahead;
}

export const session = {
  // Set once the service has said what the key may do.
  mayWrite: null,
  get key() {
    return sessionStorage.getItem(KEY);
  },
  set key(key) {
    this.mayWrite = null;
    if (key) sessionStorage.setItem(KEY, key);
    else sessionStorage.removeItem(KEY);
  },
};

/** A problem document, or the lack of any answer (status 0). */
export class Refusal extends Error {
  constructor(document) {
    super(document.detail);
    Object.assign(this, document);
  }

  get passing() {
    return [0, 429, 502, 503, 504].includes(this.status);
  }
}

/** Only an abort that the console chose is no failure of the line. */
function unanswered(error) {
  return error.name === "AbortError" ? error : new Refusal({ status: 0, detail: "The service does not answer." });
}

export async function request(path, { key = session.key, headers, ...options } = {}) {
  let reply;
  try {
    reply = await fetch(path, { ...options, headers: { ...headers, ...(key && { Authorization: `Bearer ${key}` }) } });
  } catch (error) {
    throw unanswered(error);
  }
  noteClock(reply);
  if (reply.ok) return reply;
  if (reply.status === 401 && key === session.key) dispatchEvent(new Event("keyrequired"));
  const bare = { status: reply.status, detail: `The service answered with status ${reply.status}.` };
  throw new Refusal(await reply.json().catch(() => bare));
}

export async function get(path, signal) {
  const reply = await request(`v1/${path}`, { signal });
  return reply.json().catch((error) => Promise.reject(unanswered(error)));
}

export async function post(path, body) {
  const content =
    body instanceof FormData
      ? { body }
      : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  return (await request(`v1/${path}`, { method: "POST", ...content })).json();
}

export async function download(path, name) {
  const address = URL.createObjectURL(await (await request(`v1/${path}`)).blob());
  h("a", { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal.throwIfAborted();
}

/** Calls `refresh` while the page is in view, until it gives true. `trouble` says if it fails. */
export async function keepRefreshing(refresh, trouble, signal) {
  for (;;) {
    await pause(REFRESH_MS, signal);
    if (document.hidden) continue;
    try {
      const ended = await refresh(AbortSignal.any([signal, AbortSignal.timeout(ANSWER_WITHIN_MS)]));
      update(trouble);
      if (ended === true) return;
    } catch (error) {
      update(trouble, notice("error", h("strong", {}, "This may be out of date. "), error.message));
    }
  }
}

/** Tells `listen(name, data)` of a job's events, and of being "offline", and gives the job once it has ended. */
export async function follow(jobId, listen, signal) {
  let lastId = "0";
  for (;;) {
    try {
      const reply = await request(`v1/jobs/${jobId}/events`, { signal, headers: { "Last-Event-ID": lastId } });
      for await (const { id, event, data } of serverEvents(reply)) {
        lastId = id ?? lastId;
        listen(event, data);
        if (event === "end") return data;
      }
    } catch (error) {
      if (!error.passing) throw error;
    }
    listen("offline");
    await pause(RETRY_MS, signal);
  }
}

async function* serverEvents(reply) {
  const reader = reply.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const { done, value } = await reader.read().catch(() => ({ done: true }));
    if (done) return;
    const blocks = (rest + value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const fields = Object.fromEntries(block.split("\n").map((line) => line.split(/: (.*)/s)));
      if (fields.event) yield { ...fields, data: JSON.parse(fields.data) };
    }
  }
}
