// Builds elements. Strings only ever become text nodes, so nothing from the broker is markup.

export const byId = (id) => document.getElementById(id);

/** `el("p.soft", {title: "x"}, "text", child)`. Properties are optional; false is skipped. */
export function el(selector, ...children) {
  const [name, ...classes] = selector.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    const { data = {}, vars = {}, ...properties } = children.shift();
    Object.assign(element, properties);
    Object.assign(element.dataset, data);
    for (const [key, value] of Object.entries(vars)) element.style.setProperty(`--${key}`, value);
  }
  element.append(...present(children));
  return element;
}

const painted = new WeakMap();

/** Fills `parent` with `draw(data)`, unless it shows this data already. */
export function paint(parent, data, draw) {
  const key = JSON.stringify(data ?? null);
  if (painted.get(parent) === key) return;
  parent.replaceChildren(...present([draw(data)]));
  painted.set(parent, key);
}

export const tag = (priority, text = priority) => el("span.tag", { data: { priority } }, text);

/** Each row starts with its heading. */
export function table(headings, rows) {
  const row = ([heading, ...cells]) =>
    el(
      "tr",
      el("th", heading),
      cells.map((c) => el("td", c)),
    );
  return el(
    "table",
    el(
      "thead",
      el(
        "tr",
        headings.map((heading) => el("th", heading)),
      ),
    ),
    el("tbody", rows.map(row)),
  );
}

const present = (children) => children.flat(Infinity).filter(Boolean);
