// Building the page. Text only ever becomes text nodes, so an id that looks like HTML stays an id.

export const find = (selector) => document.querySelector(selector);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Show one of the main views, and take the keyboard and the screen to its heading. */
export function showView(id, title) {
  for (const view of document.querySelectorAll(".view")) view.hidden = view.id !== id;
  const heading = find(`#${id} h1`);
  if (title) heading.textContent = title;
  document.title = title ? `${title} · Weber` : "Weber";
  heading.focus();
}

/** List faults or warnings, each after the cell or field that it is about. */
export function listFaults(list, faults) {
  const place = (pointer) => (pointer ? [element("code", {}, pointer), " "] : []);
  list.replaceChildren(
    ...faults.map(({ pointer, message }) => element("li", {}, ...place(pointer), message)),
  );
}

export function formatted(number) {
  const cents = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  const digits = Math.abs(number) < 1 ? { maximumSignificantDigits: 3 } : cents;
  const notation = Math.abs(number) < 1e15 ? "standard" : "scientific";
  return number.toLocaleString("en", { ...digits, notation, trailingZeroDisplay: "stripIfInteger" });
}

export const counted = (count, noun) => `${formatted(count)} ${noun}${count === 1 ? "" : "s"}`;
