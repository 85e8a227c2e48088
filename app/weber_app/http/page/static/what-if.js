// The what-if forms. Each gives a body for POST /v1/jobs/{id}/what-if.

import { counted, element, find } from "./dom.js";

const LONGEST_MENU = 2000; // beyond it, an id is typed

const WHAT_IFS = {
  close: ({ site }) => ({ words: `close ${site}`, changes: { closed_sites: [site] } }),
  pin: ({ object, site }) => ({
    words: `put ${object} at ${site}`,
    changes: { allowed_sites: [{ object, sites: [site] }] },
  }),
  resize: ({ site, capacity, resource }) => ({
    words: `let ${site} hold ${capacity}`,
    changes: { capacities: [{ site, resource, capacity: Number(capacity) }] },
  }),
  limit: ({ count }) => ({
    words: `use at most ${counted(Number(count), "site")}`,
    changes: { max_open_sites: Number(count) },
  }),
};

/** What a form asks, in `words` and as `changes`. */
export const whatIfOf = (form) => WHAT_IFS[form.name](Object.fromEntries(new FormData(form)));

/** Fill the menus with a job's ids. The sites in use come first, as the likeliest to be changed. */
export function offerWhatIfs({ objects, sites, resources }, placement) {
  const inUse = new Set((placement ?? []).map(({ site }) => site));
  const menus = { object: objects, site: [...new Set([...inUse, ...sites])], resource: resources };
  for (const [name, ids] of Object.entries(menus)) {
    for (const field of document.querySelectorAll(`#what-if [name="${name}"]`)) {
      field.replaceWith(menu(ids, { name, ariaLabel: field.ariaLabel }));
    }
  }
  const isWorthNaming = resources.length > 1 || typeof resources[0] === "string";
  find("#what-if [name=resource]").hidden = !isWorthNaming;
  find("#counted").hidden = resources.length > 0;
  for (const form of document.querySelectorAll("#what-if form")) form.reset();
}

function menu(ids, properties) {
  if (ids.length > LONGEST_MENU) return element("input", { ...properties, required: true });
  const options = ids.map((id) => new Option(id, id));
  return element("select", properties, ...options);
}
