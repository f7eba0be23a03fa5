// A click from a home page to the catalogue, in Chromium, 100 ms from the server.
import { launchChromium } from '../browser/chromium.mjs';
import { bundle, bundleForNode, inBench } from '../lib/bundle.mjs';
import { interleave } from '../lib/rounds.mjs';
import { buildServer } from '../server/build.mjs';
import { startServer } from '../server/processes.mjs';

const LATENCY_MS = 100;
const HOVER_MS = 400;

export const NAVIGATIONS = {
  plain: { label: 'Headwater, plain link', path: '/' },
  click: { label: 'Headwater, `prefetchPage` at the click', path: '/?prefetch' },
  hover: { label: 'Headwater, `prefetchPage` on hover', path: '/?prefetch', hovers: true },
  tanstack: { label: 'TanStack Query', path: '/tanstack' },
  next: { label: 'Next.js Pages Router `<Link>`', path: '/', isNext: true },
};

/** In the page: clicks with no pointer, and waits until every load shows. */
const clickAndTime = () =>
  new Promise((resolve) => {
    const { document, MutationObserver } = globalThis;
    let hadLoadingView = false;
    new MutationObserver(() => {
      if (document.querySelector('.loading')) hadLoadingView = true;
      else if (document.querySelectorAll('.offer').length === 48) {
        resolve({ ms: performance.now() - startedAt, loadingViews: Number(hadLoadingView) });
      }
    }).observe(document.body, { childList: true, subtree: true });
    const startedAt = performance.now();
    document.querySelector('a').click();
    setTimeout(resolve, 20_000);
  });

async function sample(browser, { port }, { label, path, hovers }) {
  const page = await browser.newPage();
  try {
    await page.goto(`http://127.0.0.1:${port}${path}`, { waitUntil: 'networkidle' });
    const session = await page.context().newCDPSession(page);
    await session.send('Network.enable');
    // The catalogue's images do not exist.
    await session.send('Network.setBlockedURLs', { urls: ['*.webp'] });
    const conditions = {
      offline: false,
      latency: LATENCY_MS,
      downloadThroughput: -1,
      uploadThroughput: -1,
    };
    await session.send('Network.emulateNetworkConditions', conditions);
    if (hovers) await page.hover('a').then(() => page.waitForTimeout(HOVER_MS));
    let requests = 0;
    page.on('request', (request) => (requests += Number(request.resourceType() === 'fetch')));
    const timing = await page.evaluate(clickAndTime);
    if (!timing) throw new Error(`${label} did not show the catalogue.`);
    return { ...timing, requests };
  } finally {
    await page.close();
  }
}

export async function runNavigationSuite({ rounds }) {
  const SCRIPTS = inBench('.build/navigation');
  const define = {
    'process.env.NODE_ENV': '"production"',
    'process.env.BATCH': '""',
    'process.env.BINDING': '"useQuery"',
  };
  const entryPoints = ['navigation/headwater.jsx', 'navigation/tanstack.jsx'];
  await bundle({ entryPoints, outdir: SCRIPTS, minify: true, define });
  const args = [await bundleForNode('navigation/server.jsx')];
  const own = await startServer({ id: 'navigation', args, env: { SCRIPTS } });
  const next = await startServer({ id: 'next', ...(await buildServer({ next: 'next-pages' })) });
  const browser = await launchChromium();
  const measure = (id) => sample(browser, NAVIGATIONS[id].isNext ? next : own, NAVIGATIONS[id]);
  try {
    await interleave('navigation, warming up', Object.keys(NAVIGATIONS), 1, measure);
    return await interleave('navigation', Object.keys(NAVIGATIONS), rounds, measure);
  } finally {
    await browser.close();
    for (const server of [own, next]) server.stop();
  }
}
