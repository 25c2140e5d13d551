// Elements are built from nodes and never from markup, so a user's text stays text.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** h("p.soft", {id: "x", onclick}, ...children). The attributes may be left out. */
export const h = (selector, ...children) => built("1999/xhtml", selector, children);
export const svg = (selector, ...children) => built("2000/svg", selector, children);

function built(namespace, selector, children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElementNS(`http://www.w3.org/${namespace}`, tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null)
      element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...present(children));
  return element;
}

export const card = (title, ...children) => h("section.card", title && h("h2", title), children);
export const notice = (text) => h("p.notice", text);
export const hashOf = (...parts) => `#/${parts.map(encodeURIComponent).join("/")}`;
export const linkButton = (text, href, style = "a.button") => h(style, { href }, text);

/** The last part of an address leads to it, as in #/rules/ID/approve. */
export function anchored(name, element) {
  element.dataset.anchor = name;
  return element;
}

/** Folded, and made only when it is first opened. */
export function unfolding(title, make) {
  const content = h("div");
  const ontoggle = async () => {
    if (content.firstChild) return;
    fill(content, h("p.soft", "Loading…"));
    fill(content, await Promise.resolve(make()).catch((error) => h("p.alert", error.message)));
  };
  return h("details", { ontoggle }, h("summary", title), content);
}

export const link = (kind, id, text) => h("a", { href: hashOf(kind, id) }, text);

const WORDS = {
  accepted: "waiting",
  successful: "done",
  dismissed: "cancelled",
  in_force: "in force",
};
export const badge = (status) => h(`span.badge.${status}`, WORDS[status] ?? status);

/** Pairs of a term and its value. Those with no value are left out. */
export const facts = (pairs) =>
  h(
    "dl.facts",
    pairs.map(([term, value]) => value != null && h("div", h("dt", term), h("dd", value))),
  );

/** A column is {title, cell: (item) => content, unit, style: "figure" or "prose"}. */
export function table(label, columns, items) {
  const styled = (tag, { style }) => (style ? `${tag}.${style}` : tag);
  const heading = (c) =>
    h(styled("th", c), { scope: "col" }, c.title, c.unit && h("small", " ", c.unit));
  const row = (item) =>
    h(
      "tr",
      columns.map((c) => h(styled("td", c), [c.cell(item)])),
    );
  return h(
    "div.scroll",
    h(
      "table",
      { "aria-label": label },
      h("thead", h("tr", columns.map(heading))),
      h("tbody", items.map(row)),
    ),
  );
}

export const column = (title, cell, style) => ({ title, cell, style });
export const figure = (title, cell, unit) => ({ title, cell, unit, style: "figure" });

/** Resolves to whether the user agreed. */
export function confirmed(question, action, style = "button.primary") {
  return new Promise((resolve) => {
    const answer = (value) => ({ type: "button", onclick: () => dialog.close(value) });
    const dialog = h(
      "dialog",
      {
        "aria-label": action,
        onclose: () => {
          dialog.remove();
          resolve(dialog.returnValue === "yes");
        },
      },
      typeof question === "string" ? h("p", question) : question,
      h("div.row", h("button", answer("no"), "Not now"), h(style, answer("yes"), action)),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
}
