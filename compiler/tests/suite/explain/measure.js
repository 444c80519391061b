// Shows each of `pages` in frames of several widths, and replaces the document with what they drew.

const holds = (outer, inner) =>
  outer.left <= inner.left && inner.right <= outer.right && outer.top <= inner.top && inner.bottom <= outer.bottom;
// The boxes of two lines of one label may touch.
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom - 1 && b.top < a.bottom - 1;
const all = (parent, selector) => [...parent.querySelectorAll(selector)];
const box = (element) => element.getBoundingClientRect();

function measure(page, width) {
  const faults = [];
  all(page, "details").forEach((details) => (details.open = true));
  if (page.documentElement.scrollWidth > width) faults.push("the page is wider than its window");
  if (page.querySelector("script, img, u")) faults.push("text became an element");
  for (const link of all(page, "a")) {
    if (!page.querySelector(link.getAttribute("href"))) faults.push(`broken link: ${link.textContent}`);
  }
  const drawings = all(page, "svg").filter((svg) => box(svg).width > 0);
  for (const svg of drawings) {
    const parts = all(svg, ".node rect, .edge text, .state circle");
    parts.forEach((part, position) => {
      const name = part.parentNode.textContent;
      if (!holds(box(svg), box(part))) faults.push(`clipped: ${name}`);
      if (parts.slice(0, position).some((other) => overlap(box(other), box(part)))) faults.push(`overlap: ${name}`);
    });
    for (const text of all(svg, ".node text")) {
      const card = text.closest(".node").querySelector("rect");
      if (!holds(box(card), box(text))) faults.push(`outside its card: ${text.textContent}`);
    }
  }
  const words = (node) => all(node, "text").map((text) => text.textContent.replaceAll(" ", "")).join("");
  return { width, faults, trees: drawings.map((svg) => all(svg, ".node, .state").map(words)) };
}

const frame = (srcdoc, width) =>
  document.body.appendChild(Object.assign(document.createElement("iframe"), { srcdoc, width }));
const views = pages.map((page) => [1280, 720, 380].map((width) => frame(page, width)));

addEventListener("load", () => {
  const report = views.map((frames) => frames.map((frame) => measure(frame.contentDocument, Number(frame.width))));
  // As JSON escapes, these characters come through the dump of the document unchanged.
  const json = JSON.stringify(report).replace(/[<>&]/g, (c) => `\\u00${c.charCodeAt(0).toString(16)}`);
  document.body.innerHTML = `<output>${json}</output>`;
});
