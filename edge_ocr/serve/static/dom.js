// Making elements. Recognised text and file names only ever enter the page as text nodes.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

export function shape(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

export function rectangle([x0, y0, x1, y1], kind) {
  return shape("rect", { x: x0, y: y0, width: x1 - x0, height: y1 - y0, class: kind });
}

/** A page's picture, in the pixels of its result. */
export function pictureOf({ url, width, height }) {
  return shape("image", { href: url, width, height, preserveAspectRatio: "none" });
}

/** Part of a picture as a canvas of the given size. */
export function drawn(bitmap, [x0, y0, x1, y1], width = x1 - x0, height = y1 - y0) {
  const canvas = element("canvas", { width: Math.max(width, 1), height: Math.max(height, 1) });
  const context = canvas.getContext("2d");
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.imageSmoothingQuality = "high";
  context.drawImage(bitmap, x0, y0, x1 - x0, y1 - y0, 0, 0, canvas.width, canvas.height);
  return canvas;
}

export const jpegOf = (canvas) => new Promise((done) => canvas.toBlob(done, "image/jpeg", 0.92));
