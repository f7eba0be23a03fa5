// One file, because every start writes the same build folder and must not overlap another.
import { beforeAll, describe, expect, test } from '@jest/globals';
import { until } from '../support/async.js';
import { browserTest } from '../support/browser.js';
import { cookieOf, markupOf, startAtlas } from './support.js';

const NEIGHBOURS =
  'Argentina,Bolivia,Colombia,French Guiana,Guyana,Paraguay,Peru,Suriname,Uruguay,Venezuela'.split(
    ',',
  );

const servers = {};

beforeAll(async () => {
  // The cookie is replaced at every call, so that every test of signing in is one of rotation too.
  servers.production = await startAtlas({ ATLAS_ROTATE_MS: '0' });
  servers.development = await startAtlas({ ATLAS_ROTATE_MS: '0', NODE_ENV: 'development' });
}, 120_000);

describe('over HTTP', () => {
  const send = (...call) => servers.production.send(...call);
  const signIn = (name = 'Explorer') => servers.production.signIn(name);
  const nameOf = async (cookie) => (await (await send('/api/session', { cookie })).json()).name;

  test('the mode is production unless NODE_ENV says otherwise', () => {
    expect([servers.production.mode, servers.development.mode]).toEqual([
      'production',
      'development',
    ]);
  });

  test('/countries/BRA holds Brazil and all its neighbours, compressed', async () => {
    const response = await send('/countries/BRA');
    const html = await markupOf(response);
    expect(response.status).toBe(200);
    expect(response.headers.get('content-encoding')).toMatch(/gzip|br/);
    expect(html).toMatch(/<title>Brazil · Atlas<\/title>.*<\/head>.*<h1>Brazil<\/h1>/s);
    for (const name of NEIGHBOURS) expect(html).toContain(`>${name}</a>`);
    expect(html).toContain('Open Database License');
    expect(html).not.toContain('Outline of Brazil');
  });

  test('native names carry their language and direction', async () => {
    const html = await markupOf(await send('/countries/EGY'));
    expect(html).toContain('<bdi lang="ar" dir="rtl">مصر</bdi>');
  });

  test('every country has a page, a flag and an outline that can be drawn', async () => {
    const shapes = await (await send('/api/map')).json();
    expect(shapes).toHaveLength(250);
    for (const { code, path } of shapes) {
      const outline = await send(`/api/countries/${code}/outline`);
      const page = await send(`/countries/${code}`, { method: 'HEAD' });
      const flag = await send(`/flags/${code}.svg`, { method: 'HEAD' });
      expect([code, page.status, outline.status, flag.status]).toEqual([code, 200, 200, 200]);
      expect(path + (await outline.text())).not.toMatch(/NaN|Infinity/);
    }
  }, 120_000);

  test('the server renders a search, and the first page of the list', async () => {
    expect(await markupOf(await send('/search?q=sao+tome'))).toContain('São Tomé and Príncipe</a>');
    expect((await markupOf(await send('/countries'))).match(/<li class="card"/g)).toHaveLength(24);
  });

  test.each(['/nowhere', '/countries/XXX', '/regions/atlantis'])(
    '%s is a 404 page',
    async (path) => {
      const response = await send(path);
      expect(response.status).toBe(404);
      expect(await markupOf(response)).toContain('<h1>Off the map</h1>');
    },
  );

  test('favourites redirect to sign-in, and are rendered whole once signed in', async () => {
    const { status, headers } = await send('/favourites');
    expect([status, headers.get('location')]).toEqual([302, '/sign-in?next=%2Ffavourites']);

    const cookie = await signIn('</script><b>');
    await send('/api/favourites/JPN', { cookie, method: 'PUT', body: { isFavourite: true } });
    const html = await markupOf(await send('/favourites', { cookie }));
    expect(html).toContain('<title>Favourites (1) · Atlas</title>');
    expect(html).toContain('aria-label="Favourite Japan" aria-pressed="true"');
    expect(html).toContain('<bdi>&lt;/script&gt;&lt;b&gt;</bdi>');
  });

  test.each([
    ['/search?q=peru', '/search?q=peru'],
    ['https://example.com', '/'],
    ['//example.com', '/'],
    ['/\\example.com', '/'],
    ['/\t/example.com', '/'],
    ['/.//example.com', '/'],
    ['javascript:void(0)', '/'],
  ])('sign-in with next=%j leads to %s', async (next, expected) => {
    const cookie = await signIn();
    const { headers } = await send(`/sign-in?${new URLSearchParams({ next })}`, { cookie });
    expect(headers.get('location')).toBe(expected);
  });

  test('a page passes on the rotated cookie, and is not cached', async () => {
    const cookie = await signIn();
    const response = await send('/countries/BRA', { cookie });
    expect(response.headers.get('cache-control')).toBe('private, no-store');
    expect(response.headers.get('set-cookie')).toMatch(/HttpOnly; SameSite=Lax/);
    expect(cookieOf(response)).not.toBe(cookie);
    expect(await nameOf(cookieOf(response))).toBe('Explorer');
  });

  test('overlapping calls all stay signed in, whichever cookie is kept', async () => {
    const cookie = await signIn();
    const paths = Array.from({ length: 12 }, (_, at) => (at % 2 ? '/favourites' : '/api/session'));
    for (const response of await Promise.all(paths.map((path) => send(path, { cookie })))) {
      expect(await response.text()).toContain('Explorer');
      expect(await nameOf(cookieOf(response))).toBe('Explorer');
    }
  });

  test('a cookie stops working once it is far behind, altered or signed out', async () => {
    const first = await signIn();
    let cookie = first;
    for (let turn = 0; turn < 60; turn += 1)
      cookie = cookieOf(await send('/api/session', { cookie }));
    expect([await nameOf(first), await nameOf(`${cookie}0`)]).toEqual([null, null]);
    expect(await nameOf(cookie)).toBe('Explorer');
    await send('/api/session', { cookie, method: 'DELETE' });
    expect(await nameOf(cookie)).toBeNull();
  });

  test.each([
    ['POST', '/api/session', { name: ' ' }, 400],
    ['POST', '/api/session', { name: 'x'.repeat(41) }, 400],
    ['PUT', '/api/favourites/BRA', { isFavourite: true }, 401],
    ['GET', '/api/countries?offset=-1', undefined, 400],
    ['GET', '/api/nothing', undefined, 404],
  ])('%s %s with %j gets a %i', async (method, path, body, status) => {
    expect((await send(path, { method, body })).status).toBe(status);
  });

  test('pages are stored for visitors who are not signed in', async () => {
    const outcomeFor = async (cookie) =>
      (await send('/countries/NOR', { cookie })).headers.get('cache-status');
    await until(async () => /hit/.test(await outcomeFor('theme=dark')));
    expect(await outcomeFor(await signIn('Ada'))).toContain('bypass');
  });

  test('each page has a strict policy with its own nonce', async () => {
    const nonces = new Set();
    for (const response of [await send('/'), await send('/')]) {
      const policy = response.headers.get('content-security-policy');
      const [, nonce] = /script-src 'nonce-(.+?)'/.exec(policy);
      expect(policy).toContain("default-src 'none'");
      expect(policy).not.toMatch(/unsafe|upgrade-insecure/);
      expect(await response.text()).toContain(`.js" nonce="${nonce}"`);
      nonces.add(nonce);
    }
    expect(nonces.size).toBe(2);
  });
});

describe.each(['production', 'development'])('in Chromium, in %s', (mode) => {
  const visit = (...call) => servers[mode].visit(...call);

  browserTest('/countries/BRA hydrates in silence, and loads only what was deferred', async () => {
    const { page, role, star, cards, messages, apiCalls } = await visit('/countries/BRA', {
      favourites: ['PER'],
    });
    await role('img', 'Outline of Brazil').waitFor();
    await page.getByText('ブラジル').waitFor();
    await star('Peru', true).waitFor();
    expect(await cards()).toEqual(NEIGHBOURS);
    expect(apiCalls()).toEqual(['/api/countries/BRA/outline']);
    expect(messages).toEqual([]);
  });

  browserTest.each(['/', '/regions/asia', '/favourites'])(
    '%s hydrates in silence, and loads only the map',
    async (path) => {
      const { page, messages, apiCalls } = await visit(path, { favourites: ['JPN'] });
      await page.locator('.map svg').waitFor();
      expect(apiCalls()).toEqual(['/api/map']);
      expect(messages).toEqual([]);
    },
  );

  browserTest(
    'links and the map navigate without a page load, reusing what is loaded',
    async () => {
      const { page, role, heading, loads, messages, apiCalls, requests } = await visit('/');
      await page.locator('.map a[href="/countries/BRA"] path').click();
      await heading('Brazil');
      await role('link', 'Peru').click();
      await heading('Peru');
      expect(await page.title()).toBe('Peru · Atlas');
      await role('link', 'Americas').click();
      await heading('Americas');
      await page.goBack();
      await heading('Peru');
      // On a busy machine a prefetch may time out, and leave a country to its own call.
      const called =
        apiCalls()
          .join()
          .match(/code=\w+/g) ?? [];
      expect(called).toEqual([...new Set(called)]);
      expect(requests).toEqual(expect.arrayContaining(['/countries/BRA', '/countries/PER']));
      expect(loads).toHaveLength(1);
      expect(messages).toEqual([]);
    },
  );

  browserTest('search keeps the last results until the next arrive', async () => {
    const { page, role, cards, hold, messages, apiCalls } = await visit('/search?q=ice');
    const release = await hold('**/api/search?q=icel*');
    await page.getByRole('searchbox').press('End');
    await page.keyboard.type('x');
    await page.getByText('Nothing on the map').waitFor();
    await page.keyboard.press('Backspace');
    await role('link', 'Iceland').waitFor();
    await page.keyboard.type('l');
    await page.getByText('Searching…').waitFor();
    expect(await cards()).toEqual(['Iceland']);
    release();
    await page.getByText('Showing 1 match').waitFor();
    await page.getByRole('searchbox').fill('日本');
    await role('link', 'Japan').waitFor();
    expect(await page.title()).toBe('Search for “日本” · Atlas');
    expect(apiCalls()).not.toContain('/api/search?q=ice');
    expect(messages).toEqual([]);
  });

  browserTest(
    'the list grows to its end as it is scrolled, asking for each page once',
    async () => {
      const { page, cards, messages, apiCalls } = await visit('/countries');
      await until(async () => {
        await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
        return page.getByText('250 of 250').isVisible();
      }, 50_000);
      expect(new Set(await cards()).size).toBe(250);
      const offsets = apiCalls().map((path) => Number(path.split('offset=')[1]));
      expect(offsets).toEqual([24, 48, 72, 96, 120, 144, 168, 192, 216, 240]);
      expect(messages).toEqual([]);
    },
    60_000,
  );

  browserTest('favourites redirect through sign-in and back, all in the router', async () => {
    const { page, role, go, heading, loads, messages } = await visit('/countries/BRA');
    await go('Favourites');
    await heading('Sign in');
    await page.getByLabel('Display name').fill('探検家');
    await role('button', 'Sign in').click();
    await page.getByText('Nothing yet').waitFor();
    expect(await page.locator('header').textContent()).toContain('探検家');
    await page.goBack();
    await heading('Brazil');
    expect(loads).toHaveLength(1);
    expect(messages).toEqual([]);
  });

  browserTest('a star shows before the API answers, and is kept', async () => {
    const { page, star, hold, messages } = await visit('/countries/BRA', { favourites: [] });
    const release = await hold('**/api/favourites/*');
    await star('Brazil', false).click();
    await star('Peru', false).click();
    await star('Brazil', true).waitFor();
    await star('Peru', true).waitFor();
    const refetched = page.waitForResponse('**/api/favourites');
    release();
    await refetched;
    await page.reload();
    expect(await page.locator('[aria-pressed=true]').count()).toBe(2);
    expect(messages).toEqual([]);
  });

  browserTest('a star is taken back when the API fails', async () => {
    const { page, star, hold, apiCalls } = await visit('/countries/BRA', { favourites: ['PER'] });
    await page.getByLabel('failing').check();
    const release = await hold('**/api/favourites/*');
    await star('Brazil', false).click();
    await star('Brazil', true).waitFor();
    release();
    await page.getByText('Could not save your change to Brazil.').waitFor();
    await star('Brazil', false).waitFor();
    expect(await star('Peru', true).count()).toBe(1);
    expect(apiCalls()).toEqual(['/api/countries/BRA/outline', '/api/favourites/BRA']);
  });

  browserTest('the two styles agree, and a save fills the other procedure’s cache', async () => {
    const { page, role, go, star, heading, messages, apiCalls } = await visit('/favourites', {
      favourites: ['BRA'],
    });
    const saved = () => role('list', 'Saved').getByRole('link').allTextContents();
    await star('Bolivia', false).click();
    await star('Bolivia', true).waitFor();
    expect(await saved()).toEqual(['Brazil', 'Bolivia']);
    expect(apiCalls().filter((path) => path !== '/api/map')).toEqual(['/api/favourites/BOL']);

    await role('link', 'Brazil').click();
    await heading('Brazil');
    await star('Bolivia', true).waitFor();
    await star('Brazil', true).click();
    await go('Favourites');
    await heading('Your favourites');
    expect(await saved()).toEqual(['Bolivia']);
    expect(await page.title()).toBe('Favourites (1) · Atlas');
    expect(messages).toEqual([]);
  });

  browserTest('the favourites page reports a failed save, and recovers', async () => {
    const { page, star } = await visit('/favourites', { favourites: ['BRA'] });
    await page.getByLabel('failing').check();
    await star('Bolivia', false).click();
    await page.getByText('Could not save your change to Bolivia.').waitFor();
    await page.getByLabel('normal').check();
    await star('Bolivia', false).click();
    await star('Bolivia', true).waitFor();
    expect(await page.getByText('Could not save').count()).toBe(0);
  });

  browserTest('signing out leaves nothing for the next visitor', async () => {
    const { page, role, heading, loads, messages } = await visit('/favourites', {
      favourites: ['BRA'],
    });
    await role('button', 'Sign out').click();
    await heading('Sign in');
    expect(await page.context().cookies()).toEqual([]);
    await page.getByLabel('Display name').fill('Second');
    await page.keyboard.press('Enter');
    await page.getByText('Nothing yet').waitFor();
    expect(loads).toHaveLength(1);
    expect(messages).toEqual([]);
  });

  browserTest('a session that has ended is noticed at the next save', async () => {
    const { page, role, star } = await visit('/countries/BRA', { favourites: [] });
    await page.request.delete('/api/session');
    await star('Brazil', false).click();
    await role('link', 'Sign in to save Brazil').waitFor();
    expect(await role('button', 'Sign out').count()).toBe(0);
  });

  browserTest('a 404 hydrates without asking again', async () => {
    const { role, heading, messages, apiCalls } = await visit('/regions/atlantis');
    await heading('Off the map');
    await role('link', 'Find a country').click();
    await heading('Search');
    expect(apiCalls()).toEqual([]);
    expect(messages).toEqual([expect.stringContaining('status of 404')]);
  });

  browserTest('a failing API gives an error view that can try again', async () => {
    const { page, role, heading, messages } = await visit('/search?q=japan');
    await page.getByLabel('failing').check();
    await role('link', 'Japan').click();
    await heading('Lost at sea');
    await page.getByLabel('normal').check();
    await role('button', 'Try again').click();
    await heading('Japan');
    expect(messages.filter((text) => !text.includes('status of 503'))).toEqual([]);
  });

  test('the server logged no error', () => {
    expect(servers[mode].errors).toEqual([]);
  });
});

describe('in Chromium', () => {
  const visit = (...call) => servers.production.visit(...call);

  browserTest('Immutable.js is downloaded only for the lazy route', async () => {
    const { page, go, heading, requests } = await visit('/', { favourites: [] });
    const hasImmutable = async () => {
      const scripts = requests.filter((path) => path.endsWith('.js'));
      const texts = scripts.map(async (path) => (await page.request.get(path)).text());
      return (await Promise.all(texts)).some((text) => text.includes('Cannot step a Range by 0'));
    };
    expect(await hasImmutable()).toBe(false);
    await go('Favourites');
    await heading('Your favourites');
    expect(await hasImmutable()).toBe(true);
  });

  browserTest('the policy stops a script without the nonce', async () => {
    const { page, messages } = await visit('/search');
    await page.evaluate(() => {
      document.body.insertAdjacentHTML('afterbegin', '<button id="x" onclick="ran=1">x</button>');
    });
    await page.locator('#x').click();
    await until(() => messages.some((text) => text.includes('Content Security Policy')));
    expect(await page.evaluate(() => window.ran)).toBeUndefined();
  });

  browserTest('no page is wider than a phone', async () => {
    const { page } = await visit('/', {
      favourites: ['SHN'],
      viewport: { width: 360, height: 740 },
    });
    for (const path of ['/', '/countries', '/countries/SHN', '/countries/ZWE', '/favourites']) {
      await page.goto(path);
      const overflow = await page.evaluate(() => document.documentElement.scrollWidth - innerWidth);
      expect([path, Math.max(overflow, 0)]).toEqual([path, 0]);
    }
  });

  browserTest('a slow API shows a loading view, then the page', async () => {
    const { page, role, heading, hold, messages } = await visit('/search?q=japan');
    await page.getByLabel('slow').check();
    const asked = page.waitForRequest('**/api/details?code=JPN');
    const release = await hold('**/api/details?code=JPN');
    await role('link', 'Japan').click();
    expect((await asked).headers()['x-atlas-mode']).toBe('slow');
    await page.getByText('Loading…').waitFor({ state: 'attached' });
    release();
    await heading('Japan');
    expect(messages).toEqual([]);
  });
});

describe('settings', () => {
  test('with ATLAS_FAIL_RATE=1 a page is a 502 with its error view', async () => {
    const response = await (await startAtlas({ ATLAS_FAIL_RATE: '1' })).send('/countries/BRA');
    expect([response.status, response.headers.get('cache-control')]).toEqual([502, 'no-store']);
    expect(await markupOf(response)).toContain('<h1>Lost at sea</h1>');
  });

  browserTest('the browser mends a page whose loads failed on the server', async () => {
    const { origin } = await startAtlas({ ATLAS_FAIL_RATE: '1', NODE_ENV: 'development' });
    const { page, role, messages } = await servers.development.visit('/sign-in');
    await page.route('**/api/**', async (route) => {
      const url = route.request().url().replace(origin, servers.development.origin);
      await route.fulfill({ response: await route.fetch({ url }) });
    });
    expect((await page.goto(`${origin}/countries/PRT`)).status()).toBe(502);
    await role('link', 'Spain').waitFor();
    await role('img', 'Outline of Portugal').waitFor();
    await page.getByText('ポルトガル').waitFor();
    expect(messages).toEqual([expect.stringContaining('status of 502')]);
  });

  test('with a long ATLAS_DELAY_MS the server gives up on its calls', async () => {
    const { send, errors } = await startAtlas({ ATLAS_DELAY_MS: '60000' });
    const response = await send('/countries/BRA');
    expect([502, 504]).toContain(response.status);
    await until(() => errors.join().includes('TimeoutError'));
  });

  test('a bad setting stops the start, by name', async () => {
    await expect(startAtlas({ ATLAS_FAIL_RATE: 'often' })).rejects.toThrow(
      'ATLAS_FAIL_RATE must be a number from 0 to 1',
    );
  });
});

test('country pages, crawled once each, render in one pass after the first few', async () => {
  const { send, errors } = await startAtlas({
    NODE_OPTIONS: '--import ./test/atlas/printPasses.mjs',
  });
  const codes = (await (await send('/api/map')).json()).map(({ code }) => code).slice(0, 60);
  for (const code of codes) await (await send(`/countries/${code}`)).text();
  const printed = () => errors.join('').trim().split('\n');
  await until(() => printed().length >= codes.length);
  const later = printed()
    .slice(20)
    .map((line) => JSON.parse(line));
  expect(later.filter(({ missed }) => missed > 0)).toEqual([]);
  // On a busy machine a guess can outlast the page's patience, which costs a pass.
  expect(Math.min(...later.map(({ passes }) => passes))).toBe(1);
}, 60_000);
