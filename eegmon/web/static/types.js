/** The JSON that the server sends. Times are seconds since the first sample of the run in the URL. */

/** @typedef {[text: string, colour: string]} Words */
/** @typedef {{name: string, detail: string, colour: string, look: string, id: string}} AlarmLine */
/** @typedef {{name: string, annotates: boolean}} Login */

/**
 * @typedef {object} Stay
 * @property {string} id
 * @property {string[]} cells The label, the cot, the start, the length and the seizures.
 * @property {{id: string, cells: string[]}[]} runs
 */
/**
 * @typedef {Stay & {headline: string, detail: string, badge: string, colour: string,
 *   alarms: AlarmLine[]}} Tile
 */
/**
 * @typedef {{going: Tile[], ended: Stay[], titles: string[], more: number,
 *   problems: string[]}} Patients
 */

/**
 * @typedef {object} Card
 * @property {Words} side
 * @property {string} age
 * @property {Words} background
 * @property {Record<string, Words>} figures
 * @property {Words} signal
 */
/**
 * @typedef {object} State
 * @property {string} name
 * @property {string} label
 * @property {string} badge
 * @property {"running" | "no_signal" | "lost" | "ended"} activity
 * @property {Words} state
 * @property {Words} banner
 * @property {AlarmLine[]} alarms
 * @property {number} news Changes with each new event.
 * @property {string} channel
 * @property {string[]} channels
 * @property {Card[]} cards
 * @property {Words[]} seizures
 * @property {string} caveat
 */
/** @typedef {{kinds: string[], events: [time: number, line: Words][], more: number}} Events */

/**
 * @typedef {object} Lane Heights run from 0 at its bottom to 1 at its top.
 * @property {number} height In pixels.
 * @property {string} title
 * @property {Words[]} values
 * @property {[height: number, name: string, line: string][]} levels
 * @property {[left: number, right: number, bottom: number, top: number, label: Words][]} boxes
 * @property {[colour: string, opacity: number, low: (number | null)[],
 *   high: (number | null)[]][]} bands
 * @property {[colour: string, opacities: string] | null} density
 */
/**
 * @typedef {object} Trends
 * @property {number} start
 * @property {number} end
 * @property {number} width
 * @property {number | null} until
 * @property {string} lookingBack
 * @property {number} span
 * @property {[number, string][]} spans
 * @property {[string, string][]} others
 * @property {[x: number, text: string][]} ticks
 * @property {[x: number, name: Words][]} names
 * @property {Lane[]} lanes
 * @property {Words[]} key
 * @property {string} legend
 * @property {string} caveats
 */

/**
 * @typedef {object} Row
 * @property {string} name
 * @property {string} colour
 * @property {number} middle
 * @property {number} left
 * @property {number} right
 * @property {string} heights 16-bit steps from the middle, in Base64. The lowest means no sample.
 */
/** @typedef {{name: string, title: string, options: [string, string][], chosen: string}} Choice */
/**
 * @typedef {object} Page
 * @property {number | null} at The moment that is looked at; null for the present.
 * @property {string} when
 * @property {number} start
 * @property {number} end
 * @property {number} width
 * @property {number} height
 * @property {number} pitch
 * @property {number} stepsPerPx
 * @property {Row[]} rows
 * @property {[left: number, right: number, colour: string, row: number | null][]} shades
 * @property {[x: number, name: Words][]} labels
 * @property {number[]} seconds
 * @property {[x: number, text: string][]} ticks
 * @property {Words[]} key
 * @property {string} caption
 * @property {[px: number, text: string]} bar
 * @property {number | null} cursor
 * @property {number} unreviewed
 * @property {{hint: Words, buttons: [text: string, isEnabled: boolean][]} | null} offer
 * @property {Choice[]} choices
 * @property {number} uvInUse
 */

export {};
