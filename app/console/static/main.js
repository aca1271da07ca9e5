// Shows the page that the address names. A page fills its element, and stops its work when `signal` aborts.

import { get, session } from "./api.js";
import { button, fill, h, heading, notice } from "./dom.js";
import { jobPage } from "./pages/job.js";
import { jobsPage } from "./pages/jobs.js";
import { newJobPage } from "./pages/new-job.js";
import { newStudyPage } from "./pages/new-study.js";
import { planPage } from "./pages/plan.js";
import { plansPage } from "./pages/plans.js";
import { schedulePage } from "./pages/schedule.js";
import { signInPage } from "./pages/sign-in.js";
import { studiesPage } from "./pages/studies.js";
import { studyPage } from "./pages/study.js";

const PAGES = [
  [/^(?:\/|\/plans)?$/, plansPage],
  [/^\/plans\/(\w+)(?:\/(\w+))?$/, planPage],
  [/^\/jobs$/, jobsPage],
  [/^\/new$/, forWriters(newJobPage)],
  [/^\/jobs\/(\w+)$/, jobPage],
  [/^\/schedules\/(\w+)(?:\/(\w+))?$/, schedulePage],
  [/^\/studies$/, studiesPage],
  [/^\/studies\/new$/, forWriters(newStudyPage)],
  [/^\/studies\/(\w+)$/, studyPage],
];

const RETRY_MS = 5000;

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
    if (page !== signInPage) await learnRole(signal);
    await page(element, { ...details, signal, reload: route });
  } catch (error) {
    if (signal.aborted) return;
    fill(
      element,
      heading("This page cannot be shown", null, button("Try again", route)),
      notice("error", error.message),
    );
    // A screen on a wall has nobody to press the button.
    if (error.passing) setTimeout(() => signal.aborted || route(), RETRY_MS);
  }
}

async function learnRole(signal) {
  session.mayWrite ??= (await get("access", signal)).role === "write";
  document.getElementById("new-job").hidden = !session.mayWrite;
}

function forWriters(page) {
  return (...given) => {
    if (!session.mayWrite) throw new Error("This API key may only read.");
    return page(...given);
  };
}

function route() {
  const [path, query] = location.hash.slice(1).split("?");
  const [pattern, page] = PAGES.find(([each]) => each.test(path)) ?? [/^/, missingPage];
  for (const link of document.querySelectorAll(".masthead nav a")) {
    link.ariaCurrent = link.hash === `#/${path.split("/")[1] || "plans"}` ? "page" : null;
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
