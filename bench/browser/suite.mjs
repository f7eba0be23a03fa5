// The browser benchmark. Each sample has a new tab, which is warmed first.
import { bundle } from '../lib/bundle.mjs';
import { interleave } from '../lib/rounds.mjs';
import { median } from '../lib/stats.mjs';
import { launchChromium } from './chromium.mjs';
import { BROWSER_CONTENDERS } from './contenders.mjs';

const SMALL_LIMIT_MS = 240_000;
/** A contender that passes this counts as infinitely slow at 5,000, and is not tried there again. */
const LARGE_LIMIT_MS = 30_000;

async function buildScript(id) {
  const entryPoints = [`browser/contenders/${id}.jsx`];
  const { outputFiles } = await bundle({ entryPoints, format: 'iife', minify: true, write: false });
  return outputFiles[0].text;
}

/** Gives nothing if the list is not shown within `limitMs`. */
async function measure(page, count, limitMs) {
  let timer;
  const limit = new Promise((resolve) => (timer = setTimeout(resolve, limitMs)));
  try {
    return await Promise.race([page.evaluate((count) => window.measure(count), count), limit]);
  } finally {
    clearTimeout(timer);
  }
}

async function sample(page, id, tooSlow) {
  const { isSmallOnly } = BROWSER_CONTENDERS[id];
  // The first list warms the tab. A list of 500 takes only a few frames, so one timing is too coarse.
  const lists = [];
  for (const count of isSmallOnly ? [100, 500] : [500, 500, 500, 500]) {
    const list = await measure(page, count, SMALL_LIMIT_MS);
    if (!list) throw new Error(`${id} did not show ${count} components in time.`);
    lists.push(list);
  }
  const small = lists.slice(1);
  const large =
    isSmallOnly || tooSlow.has(id) ? undefined : await measure(page, 5000, LARGE_LIMIT_MS);
  if (large) lists.push(large);
  else tooSlow.add(id);
  return {
    ms500: median(small.map(({ ms }) => ms)),
    mountMs500: median(small.map(({ mountMs }) => mountMs)),
    ...(!isSmallOnly && { ms5000: large?.ms ?? Infinity }),
    unrelatedRenders: Math.max(...lists.map(({ unrelatedRenders }) => unrelatedRenders)),
  };
}

async function inNewTab(browser, content, work) {
  const page = await browser.newPage();
  const failure = new Promise((_resolve, reject) => page.on('pageerror', reject));
  try {
    return await Promise.race([page.addScriptTag({ content }).then(() => work(page)), failure]);
  } finally {
    await page.close();
  }
}

export async function runBrowserSuite({ isChosen, rounds }) {
  const ids = Object.keys(BROWSER_CONTENDERS).filter(isChosen);
  const scripts = {};
  for (const id of ids) scripts[id] = await buildScript(id);
  const tooSlow = new Set();
  const browser = await launchChromium();
  try {
    return {
      chromium: browser.version(),
      browser: await interleave('browser', ids, rounds, (id) =>
        inNewTab(browser, scripts[id], (page) => sample(page, id, tooSlow)),
      ),
    };
  } finally {
    await browser.close();
  }
}
