// Takes the manual's screenshots, for `make`. It borrows the harness of the HMI's tests, so each plant is a test, which
// fails if a page doesn't show what its picture is meant to. The clocks are paused, so that a slow browser changes nothing.

import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { goTo, openPage, runPlant, screenshot } from "../../gateway/hmi/test/harness.js";

/** @import { TestContext } from "node:test" */
/** @import { Locator } from "playwright-core" */

/** @param {string} path From the top of the repository. */
const inRepository = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/**
 * Opens a plant that is paused at that time.
 * @param {TestContext} t
 * @param {string} file
 * @param {number} seconds
 */
async function openAt(t, file, seconds) {
  const plant = await runPlant(t, file, ["--paused", "--layout", "single"]);
  const advance = (/** @type {number} */ seconds) => plant.call("Advance", { durationNs: Math.round(seconds * 1e9) });
  /** @type {(sign: Locator, step: number) => Promise<void>} Moves the clock in steps until the page shows the sign. */
  const advanceUntil = async (sign, step) => {
    for (let tries = 0; (await sign.count()) === 0; tries++) {
      assert.ok(tries < 60, `the page never showed ${sign}`);
      await advance(step);
      await sign.page().waitForTimeout(500);
    }
  };
  await advance(seconds);
  return { page: await openPage(t, plant.url), plant, advance, advanceUntil };
}

/** Writes the tutorial's files as they stand when it opens the browser. The text before a block names its file last. */
function writeTutorialPlant() {
  const [text] = readFileSync(inRepository("docs/start/tutorial.md"), "utf8").split("$ fieldsim run ");
  for (const [, file, kind, block] of text.matchAll(/`([^`\s]+)`:\n\n```(\w+)\n(.*?)```/gs)) {
    if (kind === "diff") {
      const before = block.replace(/^\+.*\n/gm, "").replace(/^[ -]/gm, "");
      const after = block.replace(/^-.*\n/gm, "").replace(/^[ +]/gm, "");
      writeFileSync(file, readFileSync(file, "utf8").replace(before, after));
    } else {
      writeFileSync(file, block);
    }
  }
}

test("the keg line", async (t) => {
  const { page, plant, advance, advanceUntil } = await openAt(t, inRepository("topologies/keg-line/plant.toml"), 406);
  await goTo(page, "Process");
  await page.getByText("Filling", { exact: true }).waitFor();
  await screenshot(page, "hmi");

  await goTo(page, "Trends");
  await page.locator(".lane .line[d^=M]").first().waitFor({ state: "attached" });
  await screenshot(page, "trends");

  await goTo(page, "Bus monitor");
  // The monitor gets only the frames that are sent once it listens.
  await advanceUntil(page.locator(".frames .reply").nth(10), 0.2);
  await screenshot(page, "bus-monitor");

  await goTo(page, "Network");
  await plant.call("Write", { values: [{ tag: "line.filler.cut", text: "1" }] });
  await advance(3);
  await page.getByLabel("Alarm banner").getByText("The filler is not heard on the bus").waitFor();
  await page.locator(".cable[data-link=cut]").waitFor();
  await screenshot(page, "network");
});

test("a ladder diagram", async (t) => {
  const { page, plant, advance, advanceUntil } = await openAt(t, inRepository("topologies/three-lights/plant.toml"), 0.1);
  await plant.call("Write", { values: [{ tag: "floor.person", text: "1" }] });
  await advance(3.5);
  await goTo(page, "Program");
  // A PLC records its power flow only in the scans that run while somebody looks.
  await advanceUntil(page.locator(".coil[data-power=on]").first(), 0.01);
  await screenshot(page, "program");
});

test("the tutorial", async (t) => {
  writeTutorialPlant();
  const { page } = await openAt(t, "plant.toml", 3.5);
  await page.locator("[data-unit=packer][data-mode=RUN]").waitFor();
  await screenshot(page, "tutorial-network");

  await goTo(page, "Program");
  await page.setViewportSize({ width: 1440, height: 520 });
  await page.getByLabel("PLC").selectOption("packer");
  await page.locator(".active[data-step='1']").waitFor({ state: "attached" });
  await screenshot(page, "tutorial-program");
});
