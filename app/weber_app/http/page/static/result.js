// A result as a planner reads it: the verdict, the change, the costs and the loads.

import { counted, element, find, formatted, listFaults } from "./dom.js";

const MOST_SITES = 50;
const MOST_OBJECTS = 10;
const ROUNDING = 1e-9;

const STATUSES = {
  optimal: "Optimal",
  feasible: "Best found",
  infeasible: "Impossible",
  unknown: "No plan found",
};
const STOPS = {
  time_limit: "Time ran out.",
  memory_limit: "Memory ran out.",
  cancelled: "You cancelled it.",
  precision_limit: "The costs are too large to compare exactly.",
};

/** `question` is what a what-if asked, if that is known. */
export function showResult(result, question) {
  find("#status").textContent = STATUSES[result.status];
  find("#status").className = `badge ${result.status}`;
  find("#verdict").textContent = verdict(result);
  find("#warnings").hidden = !result.warnings?.length;
  listFaults(find("#warnings ul"), result.warnings ?? []);
  showChange(result.change, question);
  for (const id of ["#total", "#figures", "#downloads"]) find(id).hidden = !result.placement;
  if (result.placement) {
    showCosts(result);
    showSites(result);
  }
}

/** The picture without its own heading and notes, which the page has already said. */
export function showPicture(svg) {
  const image = find("#picture");
  URL.revokeObjectURL(image.src);
  image.hidden = !svg;
  if (!svg) return;
  const box = svg.match(/^<svg [^>]*data-drawing="([^"]+)"/)?.[1];
  if (box) svg = svg.replace(/ width="\d+" height="\d+" viewBox="[^"]+"/, ` viewBox="${box}"`);
  image.src = URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" }));
}

function verdict({ status, stop_reason, lower_bound, conflict }) {
  if (status === "optimal") return "It is proved that no plan costs less.";
  if (status === "unknown") return `${STOPS[stop_reason]} There may still be one.`;
  if (status === "feasible") {
    const bound = lower_bound === null ? "" : ` No plan costs less than ${formatted(lower_bound)}.`;
    return STOPS[stop_reason] + bound;
  }
  if (conflict?.reason) return `No plan keeps every rule: ${conflict.reason}.`;
  const suspects = conflict?.objects.length ? ` Look at ${listed(conflict.objects)}.` : "";
  return `No plan keeps every rule.${suspects}`;
}

function showChange(change, question) {
  find("#change").hidden = !change;
  if (!change) return;
  const { job_id, extra_cost, moved } = change;
  const lines = moved.slice(0, MOST_OBJECTS).map((move) => `${move.object}: ${move.from} → ${move.to}`);
  if (moved.length > lines.length) lines.push(`and ${formatted(moved.length - lines.length)} more`);
  const answer =
    extra_cost === null ? "" : ` It ${priced(extra_cost)}, and moves ${counted(moved.length, "object")}.`;
  find("#change h2").textContent = (question ?? "This is a what-if.") + answer;
  find("#change ul").replaceChildren(...lines.map((line) => element("li", {}, line)));
  find("#change a").href = `#${job_id}`;
}

function priced(extra) {
  if (extra === 0) return "costs the same";
  return extra > 0 ? `costs ${formatted(extra)} more` : `saves ${formatted(-extra)}`;
}

function showCosts({ objective, costs, fixed_point_cost }) {
  const freight = fixed_point_cost ?? 0;
  const parts = [
    ["At the sites", costs.placement - freight],
    ["Opening the sites", costs.opening ?? 0],
    ["Flows between sites", costs.edges],
    ["Freight to suppliers and customers", freight],
  ];
  const sum = parts.reduce((total, [, cost]) => total + cost, 0);
  const size = parts.reduce((total, [, cost]) => total + Math.abs(cost), 0);
  const isSum = Math.abs(sum - objective) <= ROUNDING * size; // else the criterion is `max`
  find("#total small").textContent = isSum ? "Total cost" : "Largest single cost";
  find("#total strong").textContent = formatted(objective);

  const hasShares = parts.every(([, cost]) => cost >= -ROUNDING * size);
  const figure = (cost) =>
    hasShares
      ? [`${formatted(cost)} · ${Math.round((100 * cost) / sum)}%`, bar(cost / sum)]
      : [formatted(cost)];
  const rows = parts
    .filter(([, cost]) => Math.abs(cost) > ROUNDING * size)
    .map(([name, cost]) => row([name], figure(cost)));
  find("#costs tbody").replaceChildren(...rows, row(["Total"], [formatted(sum)]));
}

function showSites({ placement, sites }) {
  const objectsAt = new Map();
  for (const { object, site } of placement) {
    if (!objectsAt.has(site)) objectsAt.set(site, []);
    objectsAt.get(site).push(object);
  }
  const loadsAt = new Map((sites ?? []).map(({ site, loads }) => [site, loads]));
  const rows = [...objectsAt].slice(0, MOST_SITES).map(([site, objects]) => {
    const loads = (loadsAt.get(site) ?? []).flatMap(loadFigure);
    const name = [site, element("small", {}, listed(objects))];
    return row(name, loads.length ? loads : [counted(objects.length, "object")]);
  });
  const rest = objectsAt.size - rows.length;
  if (rest) rows.push(row([`and ${formatted(rest)} more, in the workbook`], []));
  find("#sites tbody").replaceChildren(...rows);
}

function loadFigure({ resource, load, capacity }, _, loads) {
  const unit = typeof resource === "string" ? resource : loads.length > 1 ? `(resource ${resource})` : "";
  const limit = capacity === null ? "" : ` of ${formatted(capacity)}`;
  const text = element("div", {}, `${formatted(load)}${limit} ${unit}`);
  if (!capacity) return [text];
  const filled = bar(load / capacity);
  filled.classList.toggle("full", load >= capacity * (1 - ROUNDING));
  return [text, filled];
}

function listed(ids) {
  const rest = ids.length - MOST_OBJECTS;
  return ids.slice(0, MOST_OBJECTS).join(", ") + (rest > 0 ? ` and ${formatted(rest)} more` : "");
}

function row(heading, figures) {
  return element("tr", {}, element("th", { scope: "row" }, ...heading), element("td", {}, ...figures));
}

function bar(share) {
  const filling = element("div", {});
  filling.style.width = `${100 * share}%`;
  return element("div", { className: "bar" }, filling);
}
