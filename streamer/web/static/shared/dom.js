// Elements are built from nodes and text, never from markup, so a vessel's name cannot become a tag.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replace the children only if they differ, which keeps the officer's text selection and focus. */
export function show(parent, ...children) {
  const fresh = fill(parent.cloneNode(false), {}, children);
  if (!fresh.isEqualNode(parent)) parent.replaceChildren(...fresh.childNodes);
}

/** How much larger than on a laptop the page is drawn. */
export const magnification = () => parseFloat(getComputedStyle(document.documentElement).fontSize) / 15;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.flat().filter(Boolean));
  return element;
}
