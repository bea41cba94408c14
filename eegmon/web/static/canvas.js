/** What the painters of the trends and of the EEG share. */

/** @import {Words} from "./types.js" */

export const LINE_PX = 14;
const SWIPE_PX = 12;

/**
 * Size a canvas for the screen's own pixels, and return its pen, which counts in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 * @param {number} height
 */
export function prepare(canvas, height) {
  const ratio = window.devicePixelRatio;
  canvas.style.height = `${height}px`;
  canvas.width = Math.round(canvas.clientWidth * ratio);
  canvas.height = Math.round(height * ratio);
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(ratio, ratio);
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  return pen;
}

/** @param {string} name One of the screens' shared colours, such as `muted`. */
export function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {Words} words
 * @param {number} x
 * @param {number} y
 * @param {CanvasTextAlign} align
 * @param {number} [room] The text is squeezed into this width.
 */
export function write(pen, [text, ink], x, y, align = "left", room = undefined) {
  pen.fillStyle = ink;
  pen.textAlign = align;
  pen.fillText(text, x, y, room);
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {string} ink
 * @param {[x: number, y: number, width: number, height: number]} box
 */
export function shade(pen, ink, box, opacity = 1) {
  pen.globalAlpha = opacity;
  pen.fillStyle = ink;
  pen.fillRect(...box);
  pen.globalAlpha = 1;
}

/**
 * Write names in two lines from `top`, each near its place. One that finds no room is left out.
 * @param {CanvasRenderingContext2D} pen
 * @param {[number, Words][]} names The most important first.
 * @param {number} top
 * @param {number} width
 */
export function writeNames(pen, names, top, width) {
  /** @type {[number, number][][]} */
  const lines = [[], []];
  for (const [x, [text, ink]] of names) {
    const short = text.length > 40 ? `${text.slice(0, 40)}…` : text;
    const length = pen.measureText(short).width + 8;
    const left = Math.max(0, Math.min(x, width - length));
    const line = lines.findLastIndex((own) =>
      own.every(([a, b]) => b <= left || a >= left + length),
    );
    if (line < 0) continue;
    lines[line].push([left, left + length]);
    shade(pen, colour("card"), [left + 1, top + line * LINE_PX, length - 2, LINE_PX], 0.85);
    write(pen, [short, ink], left + 3, top + (line + 0.5) * LINE_PX);
  }
}

/** @param {string} text In Base64. */
export function bytesOf(text) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = characters.charCodeAt(at);
  return bytes;
}

/**
 * Tell a tap from a sideways swipe, by finger or mouse. Swiping up and down scrolls the page.
 * @param {HTMLCanvasElement} canvas
 * @param {(x: number) => void} tapped
 * @param {(movedPx: number) => void} swiped
 */
export function onTouch(canvas, tapped, swiped) {
  /** @type {number | null} */
  let fromX = null;
  canvas.addEventListener("pointerdown", (event) => {
    fromX = event.isPrimary && event.button === 0 ? event.clientX : null;
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointercancel", () => (fromX = null));
  canvas.addEventListener("pointerup", (event) => {
    if (fromX === null) return;
    const movedPx = event.clientX - fromX;
    fromX = null;
    if (Math.abs(movedPx) > SWIPE_PX) swiped(movedPx);
    else tapped(event.clientX - canvas.getBoundingClientRect().left);
  });
}
