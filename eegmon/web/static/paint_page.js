/** Paints a page of EEG, with its names and scales around it. */

import { bytesOf, colour, LINE_PX, prepare, shade, write, writeNames } from "./canvas.js";

/** @import {Page, Row} from "./types.js" */

export const NAMES_PX = 56;
export const BAR_PX = 46;
const STRIP_PX = 2 * LINE_PX;
const AXIS_PX = 18;
const SHADE_OPACITY = 0.3;
const NO_SAMPLE = -32768;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Page} page
 */
export function paintPage(canvas, page) {
  const pen = prepare(canvas, STRIP_PX + page.height + AXIS_PX);
  pen.translate(NAMES_PX, STRIP_PX);
  for (const row of page.rows) {
    write(pen, [row.name, row.colour], -4, row.middle, "right", NAMES_PX - 4);
  }
  paintScales(pen, page);
  pen.beginPath();
  pen.rect(0, -STRIP_PX, page.width, STRIP_PX + page.height);
  pen.clip();
  const line = colour("line");
  for (const x of page.seconds) shade(pen, line, [Math.round(x), 0, 1, page.height]);
  for (const [from, to, ink, row] of page.shades) {
    const left = Math.max(-1, from);
    const width = Math.max(2, Math.min(to, page.width) - left);
    if (row === null) shade(pen, ink, [left, -STRIP_PX, width, STRIP_PX], SHADE_OPACITY);
    else shade(pen, ink, [left, (row + 0.25) * page.pitch, width, page.pitch], SHADE_OPACITY);
  }
  for (const [x, [, ink]] of page.labels) {
    shade(pen, ink, [Math.max(-2, x), -STRIP_PX, 1, STRIP_PX + page.height]);
  }
  for (const row of page.rows) paintTrace(pen, row, page.stepsPerPx);
  writeNames(pen, page.labels, -STRIP_PX, page.width);
  if (page.cursor !== null) {
    pen.strokeStyle = colour("text");
    pen.setLineDash([4, 4]);
    pen.stroke(new Path2D(`M ${page.cursor} 0 v ${page.height}`));
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Row} row
 * @param {number} stepsPerPx
 */
function paintTrace(pen, row, stepsPerPx) {
  const heights = new DataView(bytesOf(row.heights).buffer);
  const count = heights.byteLength / 2;
  const apart = (row.right - row.left) / Math.max(1, count - 1);
  let isDown = false;
  pen.beginPath();
  for (let at = 0; at < count; at++) {
    const steps = heights.getInt16(2 * at, true);
    const x = row.left + at * apart;
    const y = row.middle + steps / stepsPerPx;
    if (steps !== NO_SAMPLE && isDown) pen.lineTo(x, y);
    else pen.moveTo(x, y);
    isDown = steps !== NO_SAMPLE;
  }
  pen.strokeStyle = row.colour;
  pen.lineJoin = "bevel";
  pen.stroke();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Page} page
 */
function paintScales(pen, page) {
  const foot = page.height + AXIS_PX - 6;
  const corner = page.width + 4;
  for (const [x, text] of page.ticks) {
    if (x < page.width - 50) write(pen, [text, colour("muted")], x, foot, "center");
  }
  const [barPx, barText] = page.bar;
  if (!barPx) return;
  const ink = colour("text");
  const secondPx = page.width / (page.end - page.start);
  shade(pen, ink, [corner, page.height - barPx, 2, barPx]);
  shade(pen, ink, [corner - secondPx, page.height, secondPx, 2]);
  write(pen, [barText, ink], corner + 4, page.height - barPx + 6, "left", BAR_PX - 8);
  write(pen, ["1 s", ink], corner, foot, "right");
}
