// Builds elements. Text only ever becomes text nodes, so nothing from a problem can be markup.

/** `h("button.primary", { onclick }, "Solve")`. Children that are null or false are left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.className = classes.join(" ");
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("aria-")) element.setAttribute(name, value);
    else if (value != null && value !== false)
      element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, rest);
}

export function fill(element, ...children) {
  element.replaceChildren(
    ...children.flat(Infinity).filter((child) => child != null && child !== false),
  );
  return element;
}

export const button = (selector, label, onclick, attributes = {}) =>
  h(selector, { type: "button", onclick, ...attributes }, label);

export const field = (label, control, help) =>
  h("label.field", { title: help }, h("span.label", label), control);

/** `choices` are pairs of a value and its label. */
export const select = (choices, attributes = {}) =>
  h(
    "select",
    attributes,
    choices.map(([value, label]) => h("option", { value }, label)),
  );

export const section = (title, ...children) => h("section.stack", h("h2", title), children);

/** A box that scrolls if its content is too large, by keyboard too. */
export const scroller = (label, content) =>
  h("div.scroll", { tabindex: 0, role: "group", "aria-label": label }, content);

export function table(label, header, rows) {
  const head = h(
    "thead",
    h(
      "tr",
      header.map((title) => h("th", { scope: "col" }, title)),
    ),
  );
  const body = h(
    "tbody",
    rows.map((cells) =>
      h(
        "tr",
        cells.map((cell) => h("td", cell)),
      ),
    ),
  );
  return scroller(label, h("table", head, body));
}

export const list = (selector, items, attributes = {}) =>
  h(
    selector,
    attributes,
    items.map((item) => h("li", item)),
  );

/** Sets styles through the CSSOM, since the CSP forbids the attribute. */
export function styled(element, properties) {
  for (const [name, value] of Object.entries(properties)) element.style.setProperty(name, value);
  return element;
}

export function saveFile(name, blob) {
  const url = URL.createObjectURL(blob);
  h("a", { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
