// Shows the page that the address names. A page fills its element, and stops its work when `signal` aborts.

import { session } from "./api.js";
import { button, fill, h, heading, notice } from "./dom.js";
import { jobPage } from "./pages/job.js";
import { jobsPage } from "./pages/jobs.js";
import { newJobPage } from "./pages/new-job.js";
import { schedulePage } from "./pages/schedule.js";
import { signInPage } from "./pages/sign-in.js";

const PAGES = [
  [/^(?:\/|\/jobs)?$/, jobsPage],
  [/^\/new$/, newJobPage],
  [/^\/jobs\/(\w+)$/, jobPage],
  [/^\/schedules\/(\w+)(?:\/(\w+))?$/, schedulePage],
];

const main = document.querySelector("main");
const signOut = document.getElementById("sign-out");
let visit = new AbortController();

async function show(page, details = {}) {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const element = h("div.page", {}, h("p.loading", { role: "status" }, "Loading…"));
  signOut.hidden = !session.key;
  fill(main, element);
  try {
    await page(element, { ...details, signal, reload: route });
  } catch (error) {
    if (signal.aborted) return;
    fill(
      element,
      heading("This page cannot be shown", null, button("Try again", route)),
      notice("error", error.message),
    );
  }
}

function route() {
  const [path, query] = location.hash.slice(1).split("?");
  const [pattern, page] = PAGES.find(([each]) => each.test(path)) ?? [/^/, missingPage];
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.hash === `#${path || "/jobs"}` ? "page" : null;
  }
  show(page, { parts: path.match(pattern).slice(1), query: new URLSearchParams(query) });
}

function missingPage() {
  throw new Error("The console has no page at this address.");
}

addEventListener("hashchange", () => {
  route();
  main.focus({ preventScroll: true });
});
addEventListener("keyrequired", () => {
  session.key = null;
  show(signInPage);
});
signOut.addEventListener("click", () => {
  session.key = null;
  location.reload();
});
route();
