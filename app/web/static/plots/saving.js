// @ts-check
// A picture as a file: as it is on the page, at one size, with its legend and its values.

import { svg, symbol } from "../dom.js";
import { inWords } from "../events.js";
import { Drawing } from "./drawing.js";
import { COLORS } from "./theme.js";

/** @import { Explorer, Scene } from "../types.js" */
/** @import { Picture } from "./plot.js" */

// In pixels. A letter's width is a generous mean.
const [WIDTH, HEIGHT, EDGE, ROW, LETTER, SAMPLE] = [760, 520, 20, 21, 7.6, 32];
const PNG_SCALE = 2.5;

/**
 * Items side by side, in as many rows as they need.
 * @param {{ words: string, sample?: SVGElement }[]} items
 * @param {number} top
 */
function flowed(items, top) {
  let [x, y] = [EDGE, top];
  const elements = items.map(({ words, sample }) => {
    const indent = sample ? SAMPLE : 0;
    const length = indent + LETTER * words.length;
    if (x > EDGE && x + length > EDGE + WIDTH) [x, y] = [EDGE, y + ROW];
    const squeezed = length > WIDTH ? { textLength: WIDTH - indent, lengthAdjust: "spacingAndGlyphs" } : {};
    const element = svg("g", { transform: `translate(${x} ${y})` },
      sample ? svg("g", { transform: "translate(13 -4)" }, sample) : "", svg("text", { x: indent, ...squeezed }, words));
    x += length + 2 * LETTER;
    return element;
  });
  return { elements, bottom: items.length ? y + ROW : top };
}

/**
 * @param {Picture} picture
 * @param {string} title
 * @param {string[][]} notes each begins a row
 */
function documentOf(picture, title, notes) {
  const [drawing, top] = [new Drawing(WIDTH, HEIGHT, picture.axes), EDGE + (title ? ROW : 0)];
  picture.paint(drawing);
  drawing.root.setAttribute("transform", `translate(${EDGE} ${top})`);
  const legend = [...drawing.legend].map(([words, sample]) => ({ words, sample }));
  let bottom = top + HEIGHT + ROW;
  const below = [legend, ...notes.map((note) => note.map((words) => ({ words })))].flatMap((items) => {
    const rows = flowed(items, bottom);
    bottom = rows.bottom;
    return rows.elements;
  });
  const size = { width: WIDTH + 2 * EDGE, height: bottom };
  const root = svg("svg", { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": "sans-serif", "font-size": 13, fill: COLORS.ink },
    svg("desc", {}, picture.axes.description),
    svg("rect", { ...size, fill: COLORS.white }),
    svg("text", { x: size.width / 2, y: EDGE + 8, "text-anchor": "middle", "font-size": 17 }, title),
    drawing.root, ...below);
  return { ...size, source: `<?xml version="1.0" encoding="utf-8"?>\n${new XMLSerializer().serializeToString(root)}` };
}

/**
 * @param {Picture | null} picture
 * @param {string} format svg or png
 * @param {Explorer} explorer
 * @param {Scene | null} scene
 * @returns {Promise<Blob>}
 */
export async function asFile(picture, format, { state, model }, scene) {
  if (!(picture && scene)) throw new Error("There is nothing to download yet.");
  const values = Object.entries(state.parameters).map(([name, value]) => `${symbol(name)} = ${value}`);
  const events = state.events.flatMap((event) => Object.keys(event.set).map((name) => inWords(event, name)));
  const { width, height, source } = documentOf(picture, model?.name ?? "", [[...scene.system.equations, ...events], values]);
  if (format === "svg") return new Blob([source], { type: "image/svg+xml" });
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(source)}` });
  await image.decode();
  const canvas = new OffscreenCanvas(PNG_SCALE * width, PNG_SCALE * height);
  canvas.getContext("2d")?.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.convertToBlob();
}
