// Keeps the parts of a view in step with their tags and probes.

import { Feed, Refusal, stream } from "../../api.js";
import { pressable, svg } from "../../dom.js";
import { spell, word } from "../../format.js";
import { openFaceplate } from "../../parts/faceplate.js";

/** A slow task runs in few scans, so a view counts as idle only after this long without one. */
const IDLE_MS = 2000;
/** The width of a character of the drawings' font, which is monospaced. */
export const CHAR = 7.25;

/**
 * @param {string} text
 * @param {number} length
 */
export function shorten(text, length) {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

export class Status {
  feed = new Feed();
  /** @type {{element: HTMLElement | SVGElement, probes: number[]}[]} */
  #powered = [];
  #unit;
  #signal;

  /**
   * @param {string} unit
   * @param {AbortSignal} signal
   */
  constructor(unit, signal) {
    this.#unit = unit;
    this.#signal = signal;
  }

  /**
   * Sets `data-power` to whether any of the probes is on, and `data-skipped` while scans pass them by.
   * @template {HTMLElement | SVGElement} T
   * @param {T} element
   * @param {(number | undefined)[]} probes
   */
  power(element, ...probes) {
    const known = probes.filter((probe) => probe !== undefined);
    if (known.length > 0) this.#powered.push({ element, probes: known });
    return element;
  }

  /**
   * The attributes that let a click open a tag for writing and forcing.
   * @param {string} tag
   */
  opens(tag) {
    return tag ? pressable(tag, () => openFaceplate(tag, this.#signal)) : {};
  }

  /**
   * A live value within a drawing's text.
   * @param {string} tag
   */
  value(tag, length = 12) {
    const element = svg("tspan", { class: "live" });
    if (!tag) return element;
    this.feed.on(tag, (sample) => {
      element.textContent = shorten(spell(sample), length);
      element.dataset.quality = word(sample.quality);
    });
    return element;
  }

  /** @param {(isIdle: boolean) => void} onIdle Told whether the view's code has ceased to run. */
  start(onIdle) {
    const probes = [...new Set(this.#powered.flatMap((powered) => powered.probes))];
    let timer = 0;
    const take = (/** @type {{states: string[]}} */ { states }) => {
      const state = new Map(probes.map((probe, at) => [probe, word(states[at]).replace("state-", "")]));
      const isFresh = (/** @type {string | undefined} */ state) => state === "on" || state === "off";
      const runs = [...state.values()].some(isFresh);
      for (const { element, probes } of this.#powered) {
        const own = probes.map((probe) => state.get(probe) ?? "");
        if (own.some((state) => state !== "unspecified")) {
          element.dataset.power = own.some((state) => state.endsWith("on")) ? "on" : "off";
        }
        if (runs) element.toggleAttribute("data-skipped", !own.some(isFresh));
      }
      if (runs) {
        window.clearTimeout(timer);
        timer = 0;
        onIdle(false);
      } else timer ||= window.setTimeout(() => onIdle(true), IDLE_MS);
    };
    const request = { unit: this.#unit, probes, minIntervalMs: 100 };
    // An online change ends the stream. The shell then draws the page again, with the new program's probes.
    const unlessChanged = (/** @type {unknown} */ error) => {
      if (!(error instanceof Refusal && error.code === "ABORTED")) throw error;
    };
    const flow = probes.length > 0 && stream("SubscribeProbes", request, take, this.#signal).catch(unlessChanged);
    return Promise.all([flow, this.feed.start(this.#signal)]);
  }
}
