// Finds the tags that pass all three of a search, a unit and a role.

import { call } from "../api.js";

/** @import { Sample, TagInfo, TagPage } from "../types.js" */

/** @param {string} search */
export const isPattern = (search) => /[*?]/.test(search);

/** @param {AbortSignal} signal */
export async function forcedNames(signal) {
  /** @type {{forces: Sample[]}} */
  const { forces } = await call("ListForces", {}, signal);
  return forces.map(({ tag }) => tag);
}

/**
 * @param {{search: string, unit: string, role: string}} filter The role may also be `forced`.
 * @param {number} pageSize
 * @param {AbortSignal} signal
 * @returns {Promise<TagPage>}
 */
export async function findTags({ search, unit, role }, pageSize, signal) {
  const isInUnit = (/** @type {TagInfo} */ info) => info.unit.toLowerCase() === unit.toLowerCase();
  const kinds = role === "forced" ? { forcedOnly: true } : { roles: role ? [role] : [] };
  if (!isPattern(search)) return call("Browse", { pattern: unit, search, ...kinds, pageSize }, signal);
  if (!unit) return call("Browse", { pattern: search, ...kinds, pageSize }, signal);
  // Browse takes a pattern or a unit. Searching for the unit's name leaves few tags of others to sort out here.
  /** @type {TagPage} */
  const page = await call("Browse", { pattern: search, search: `${unit}.`, ...kinds }, signal);
  const tags = page.tags.filter(isInUnit);
  return { tags: tags.slice(0, pageSize), nextPageToken: tags.length > pageSize ? "more" : page.nextPageToken };
}
