/** Paints lanes, one above the other, on one time axis. */

import { bytesOf, colour, LINE_PX, prepare, shade, write, writeNames } from "./canvas.js";

/** @import {Lane, Trends, Words} from "./types.js" */

export const AXIS_PX = 34;
const NAMES_PX = 2 * LINE_PX + 5;
const GAP_PX = 3;
const DARK_BELOW = 140;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Trends} trends
 * @param {number | null} cursor The moment whose EEG is shown.
 */
export function paintTrends(canvas, trends, cursor) {
  const { width, lanes } = trends;
  const lanesPx = lanes.reduce((sum, lane) => sum + headingPx(lane) + lane.height + GAP_PX, 0);
  const pen = prepare(canvas, NAMES_PX + lanesPx + LINE_PX);
  pen.translate(AXIS_PX, NAMES_PX);
  writeNames(pen, trends.names, -NAMES_PX, width);
  for (const [x, [, ink]] of trends.names.toReversed()) shade(pen, ink, [x - 1, -5, 3, 5]);
  pen.save();
  for (const lane of lanes) {
    paintHeading(pen, lane, width);
    pen.translate(0, headingPx(lane));
    paintLane(pen, lane, trends);
    pen.translate(0, lane.height + GAP_PX);
  }
  pen.restore();
  for (const [x, text] of trends.ticks) {
    const middle = Math.min(x, width - pen.measureText(text).width / 2);
    write(pen, [text, colour("text")], middle, lanesPx + LINE_PX / 2, "center");
  }
  if (cursor !== null && trends.start <= cursor && cursor <= trends.end) {
    const x = ((cursor - trends.start) / (trends.end - trends.start)) * width;
    shade(pen, colour("text"), [x - 1, 0, 2, lanesPx]);
  }
}

/** @param {Lane} lane One that has values gets a line for them and its title. */
function headingPx(lane) {
  return lane.values.length ? LINE_PX + 2 : 0;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Lane} lane
 * @param {number} width
 */
function paintHeading(pen, lane, width) {
  if (!headingPx(lane)) return;
  let right = width;
  for (const words of lane.values.toReversed()) {
    write(pen, words, right, LINE_PX / 2, "right");
    right -= pen.measureText(words[0]).width + 12;
  }
  write(pen, [lane.title, colour("text")], -AXIS_PX, LINE_PX / 2, "left", right + AXIS_PX);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Lane} lane
 * @param {Trends} trends
 */
function paintLane(pen, lane, { width, ticks }) {
  const { height } = lane;
  shade(pen, colour("background"), [0, 0, width, height]);
  const raised = colour("raised");
  for (const [x] of ticks) shade(pen, raised, [x, 0, 1, height]);
  if (!headingPx(lane)) write(pen, [lane.title, colour("muted")], 4, LINE_PX / 2);
  for (const [ink, opacity, lows, highs] of lane.bands) {
    lows.forEach((low, x) => {
      const high = highs[x];
      if (low === null || high === null) return;
      // At least two pixels high, so that a flat trace is seen.
      const tall = (high - low) * (height - 2) + 2;
      shade(pen, ink, [x, (1 - high) * (height - 2), 1, tall], opacity);
    });
  }
  for (const [left, right, bottom, top, [text, ink]] of lane.boxes) {
    shade(pen, ink, [left, (1 - top) * height, right - left, (top - bottom) * height]);
    if (text && pen.measureText(text).width + 6 < right - left) {
      write(
        pen,
        legibleOn(text, ink),
        (left + right) / 2,
        (1 - (top + bottom) / 2) * height,
        "center",
      );
    }
  }
  if (lane.density) paintDensity(pen, lane.density, width, height);
  for (const [level, name, line] of lane.levels) {
    const y = Math.round((1 - level) * (height - 1));
    if (line) shade(pen, line, [0, y, width, 1]);
    const middle = Math.min(Math.max(y, 6), height - 6);
    write(pen, [name, colour("muted")], -4, middle, "right", AXIS_PX - 4);
  }
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {[string, string]} density
 * @param {number} width
 * @param {number} height
 */
function paintDensity(pen, [ink, opacities], width, height) {
  const image = new ImageData(width, height);
  const rgb = rgbOf(ink);
  bytesOf(opacities).forEach((opacity, at) => {
    if (opacity) image.data.set([...rgb, opacity], 4 * at);
  });
  const own = Object.assign(document.createElement("canvas"), { width, height });
  own.getContext("2d")?.putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(own, 0, 0);
}

/**
 * @param {string} text
 * @param {string} fill
 * @returns {Words}
 */
function legibleOn(text, fill) {
  const [red, green, blue] = rgbOf(fill);
  const isDark = 0.3 * red + 0.6 * green + 0.1 * blue < DARK_BELOW;
  return [text, colour(isDark ? "text" : "background")];
}

/** @param {string} ink Such as #5aa2ff. */
function rgbOf(ink) {
  return [1, 3, 5].map((at) => parseInt(ink.slice(at, at + 2), 16));
}
