// The browser benchmark. Each sample has a new tab, which is warmed first.
import { bundle } from '../lib/bundle.mjs';
import { interleave } from '../lib/rounds.mjs';
import { median } from '../lib/stats.mjs';
import { launchChromium } from './chromium.mjs';
import { BROWSER_CONTENDERS } from './contenders.mjs';

const TAB_TIMEOUT_MS = 300_000;

async function buildScript(id) {
  const entryPoints = [`browser/contenders/${id}.jsx`];
  const { outputFiles } = await bundle({ entryPoints, format: 'iife', minify: true, write: false });
  return outputFiles[0].text;
}

async function measureInTab(page, { isSmallOnly }) {
  const measure = (count) => page.evaluate((count) => window.measure(count), count);
  await measure(isSmallOnly ? 100 : 500);
  // A list of 500 takes only a few frames, so one timing of it is too coarse.
  const small = [];
  while (small.length < (isSmallOnly ? 1 : 3)) small.push(await measure(500));
  const large = isSmallOnly ? undefined : await measure(5000);
  return {
    ms500: median(small.map(({ ms }) => ms)),
    mountMs500: median(small.map(({ mountMs }) => mountMs)),
    ...(large && { ms5000: large.ms }),
    unrelatedRenders: Math.max(...[...small, large].map((one) => one?.unrelatedRenders ?? 0)),
  };
}

async function sample(browser, id, content) {
  const page = await browser.newPage();
  let timer;
  const failure = new Promise((_resolve, reject) => {
    page.on('pageerror', reject);
    timer = setTimeout(() => reject(new Error(`${id} did not finish in time.`)), TAB_TIMEOUT_MS);
  });
  try {
    const work = page
      .addScriptTag({ content })
      .then(() => measureInTab(page, BROWSER_CONTENDERS[id]));
    return await Promise.race([work, failure]);
  } finally {
    clearTimeout(timer);
    await page.close();
  }
}

export async function runBrowserSuite({ isChosen, rounds }) {
  const ids = Object.keys(BROWSER_CONTENDERS).filter(isChosen);
  const scripts = {};
  for (const id of ids) scripts[id] = await buildScript(id);
  const browser = await launchChromium();
  try {
    return {
      chromium: browser.version(),
      browser: await interleave('browser', ids, rounds, (id) => sample(browser, id, scripts[id])),
    };
  } finally {
    await browser.close();
  }
}
