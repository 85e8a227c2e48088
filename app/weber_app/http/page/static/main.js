// The page's flow. The address after `#` is the job on show, so reloading and going back work.

import { call, follow, json } from "./api.js";
import { element, find, listFaults, showView } from "./dom.js";
import { showPicture, showResult } from "./result.js";
import { offerWhatIfs, whatIfOf } from "./what-if.js";

const RECENT_JOBS = 8;

let activity = new AbortController();

const jobOnShow = () => encodeURIComponent(location.hash.slice(1));

// What this tab knows of a job and the service does not: its `file`, and a what-if's `question`.
const recall = (id) => JSON.parse(sessionStorage.getItem(`weber job ${id}`)) ?? {};
const remember = (id, notes) => sessionStorage.setItem(`weber job ${id}`, JSON.stringify(notes));
const titleOf = (job) => job.name || recall(job.id).file || "Untitled";

/** Do something, and say on the page why it failed if it does. */
async function attempt(failure, action) {
  find("#trouble").hidden = true;
  try {
    await action();
  } catch (error) {
    if (error.name === "AbortError") return;
    find("#trouble h2").textContent = failure;
    listFaults(find("#trouble ul"), error.errors ?? [{ message: error.message }]);
    find("#trouble").hidden = false;
    find("#trouble").focus();
  }
}

/** Take over the main view, ending whatever had it. A failure leaves the welcome in its place. */
function begin(failure, action) {
  activity.abort();
  const { signal } = (activity = new AbortController());
  return attempt(failure, () =>
    action(signal).catch((error) => {
      signal.throwIfAborted();
      showView("welcome");
      throw error;
    }),
  );
}

function submit(title, readBody) {
  if (location.hash) history.pushState(null, "", "#");
  find('#recent [aria-current="true"]')?.removeAttribute("aria-current");
  return begin(`${title} could not be used`, async (signal) => {
    showView("working", title);
    showStage("Sending and checking…");
    const job = await json("v1/jobs", { method: "POST", body: await readBody(), signal });
    remember(job.id, { file: title });
    location.hash = job.id;
  });
}

function submitFiles([file, ...others]) {
  if (!file) return;
  submit(file.name, () => {
    if (others.length) throw new Error("Send one file at a time. CSV files go together in a zip.");
    return file;
  });
}

function openJob() {
  const id = jobOnShow();
  return begin("There is no result", async (signal) => {
    if (!id) {
      showView("welcome");
      return listRecent();
    }
    let job = await json(`v1/jobs/${id}`, { signal });
    showView("working", titleOf(job));
    showStage("Fetching the result…");
    if (!job.finished_at) {
      listRecent().catch(console.warn);
      for await (job of follow(id, signal)) showProgress(job);
    }
    listRecent().catch(console.warn);
    await openResult(job, signal);
  });
}

function showProgress(job) {
  if (!job) showStage("The service is out of reach. The job is safe; trying again…");
  else if (job.finished_at) showStage("Fetching the result…");
  else if (job.waiting_for) showStage("The solver is being compiled. This happens only once…");
  else if (job.state === "queued") showStage("Waiting for its turn…");
  else showStage("Solving. If you cancel, you get the best plan so far.", job.progress);
}

function showStage(text, progress) {
  if (find("#stage").textContent !== text) find("#stage").textContent = text; // it is read aloud
  if (progress) find("progress").value = progress;
  else find("progress").removeAttribute("value");
}

async function openResult(job, signal) {
  const route = `v1/jobs/${job.id}`;
  const result = await json(`${route}/result`, { signal });
  // The figures are worth showing without these, and only sites with latitudes have GeoJSON.
  const report = async (form) =>
    result.placement && (await call(`${route}/result.${form}`, { signal })).text();
  const [picture, geojson, ids] = await Promise.all(
    [report("svg"), report("geojson"), json(`${route}/ids`, { signal })].map((part) =>
      part.catch(() => null),
    ),
  );
  signal.throwIfAborted();
  showResult(result, recall(job.id).question);
  showPicture(picture);
  if (ids) offerWhatIfs(ids, result.placement);
  find("[data-form=geojson]").hidden = !geojson;
  find("#what-if").hidden = !ids;
  showView("result", titleOf(job));
}

async function listRecent() {
  const { jobs } = await json(`v1/jobs?limit=${RECENT_JOBS}`);
  const entry = (job) => {
    const time = new Date(job.created_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    const note = element("small", {}, job.state === "succeeded" ? time : `${time} · ${job.state}`);
    const link = { href: `#${job.id}`, ariaCurrent: job.id === jobOnShow() };
    return element("li", {}, element("a", link, recall(job.id).question ?? titleOf(job), note));
  };
  find("#recent ul").replaceChildren(...jobs.map(entry));
  find("#recent").hidden = !jobs.length;
}

async function download(form) {
  const id = jobOnShow();
  const href = URL.createObjectURL(await (await call(`v1/jobs/${id}/result.${form}`)).blob());
  element("a", { href, download: `weber-${id.slice(0, 8)}.${form}` }).click();
  URL.revokeObjectURL(href);
}

async function tryWhatIf(form) {
  const { words, changes } = whatIfOf(form);
  const request = { method: "POST", body: JSON.stringify(changes), signal: activity.signal };
  const answer = await json(`v1/jobs/${jobOnShow()}/what-if?wait=0`, request);
  const id = answer.job_id ?? answer.id; // a result, or a job that has not ended
  remember(id, { ...recall(jobOnShow()), question: `What if we ${words}?` });
  location.hash = id;
}

function cancel() {
  const id = jobOnShow();
  return id ? call(`v1/jobs/${id}/cancel`, { method: "POST" }) : openJob(); // still being sent
}

find("#file").addEventListener("change", ({ target }) => {
  submitFiles(target.files);
  target.value = ""; // so that the same file, mended, can be chosen again
});
for (const button of document.querySelectorAll("#examples button")) {
  const read = async () => (await call(`ui/examples/${button.dataset.name}.json`)).blob();
  button.addEventListener("click", () => submit(button.firstChild.data.trim(), read));
}
for (const button of document.querySelectorAll("#downloads button")) {
  const save = () => download(button.dataset.form);
  button.addEventListener("click", () => attempt("The download failed", save));
}
find("#cancel").addEventListener("click", () => attempt("It could not be cancelled", cancel));
find("#what-if").addEventListener("submit", (event) => {
  event.preventDefault();
  attempt("That cannot be tried", () => tryWhatIf(event.target));
});
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") submitFiles(event.dataTransfer.files);
  });
}
addEventListener("hashchange", openJob);
openJob();
