// Making and updating elements. A string always becomes a text node, so nothing that a
// user or a peer has written can turn into markup.

export const byID = (id) => document.getElementById(id);

// html returns an element. Attributes and children that are null, undefined or false are left out.
export function html(name, attributes, ...children) {
  return fill(document.createElement(name), attributes, children);
}

export function svg(name, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
}

const isGiven = (value) => value !== null && value !== undefined && value !== false;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (isGiven(value)) {
      element.setAttribute(name, value);
    }
  }
  element.append(...children.flat(Infinity).filter(isGiven));
  return element;
}

// update gives an element these children. It touches only what differs, so that the
// reader's focus, selection and place in a list outlast each new reading.
export function update(parent, ...children) {
  updateChildren(parent, fill(document.createDocumentFragment(), {}, children));
}

function updateChildren(parent, model) {
  const wanted = [...model.childNodes];
  const present = [...parent.childNodes];
  for (const [i, node] of wanted.entries()) {
    if (i < present.length) {
      updateNode(present[i], node);
    } else {
      parent.append(node);
    }
  }
  for (const node of present.slice(wanted.length)) {
    node.remove();
  }
}

function updateNode(node, model) {
  if (node.isEqualNode(model)) {
    return;
  }
  if (node.nodeName !== model.nodeName || node.nodeType === Node.TEXT_NODE) {
    node.replaceWith(model);
    return;
  }
  for (const name of node.getAttributeNames()) {
    if (!model.hasAttribute(name)) {
      node.removeAttribute(name);
    }
  }
  for (const { name, value } of model.attributes) {
    node.setAttribute(name, value);
  }
  updateChildren(node, model);
}

// updateTable gives a table a row for each item, and no heading if there is none. A column has a
// title, a class for its cells, and a function that returns an item's cell.
export function updateTable(table, columns, items) {
  const headings = columns.map((column) => html("th", { class: column.class, scope: "col" }, column.title));
  const cell = (column, item) => html("td", { class: column.class, "data-title": column.title }, column.cell(item));
  const rows = items.map((item) => html("tr", {}, columns.map((column) => cell(column, item))));
  update(table, html("thead", {}, items.length > 0 && html("tr", {}, headings)), html("tbody", {}, rows));
}
