import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll } from '@jest/globals';
import { openTab } from '../support/browser.js';
import { deferred } from '../support/async.js';

const children = [];

afterAll(() => children.forEach((child) => child.kill()));

/** Runs what `npm start` runs once dist is built. `errors` gathers what the server logs. */
export async function startAtlas(env = {}) {
  const child = spawn(process.execPath, ['fixtures/atlas/start.mjs'], {
    env: { PORT: '0', HOST: '127.0.0.1', ...env },
  });
  children.push(child);
  const errors = [];
  child.stderr.on('data', (text) => errors.push(String(text)));
  const [first] = await Promise.race([once(child.stdout, 'data'), once(child, 'close')]);
  const [, mode, port] = /\((\w+)\).*:(\d+)/.exec(String(first)) ?? [];
  if (!port) throw new Error(errors.join(''));
  const origin = `http://127.0.0.1:${port}`;

  const send = (path, { cookie = '', method = 'GET', body } = {}) =>
    fetch(origin + path, {
      method,
      redirect: 'manual',
      headers: { cookie, 'content-type': 'application/json' },
      body: body && JSON.stringify(body),
    });

  return {
    origin,
    mode,
    errors,
    send,
    /** Gives the session cookie. */
    signIn: async (name) =>
      cookieOf(await send('/api/session', { method: 'POST', body: { name } })),

    /** Opens a tab at `path`, signed in if `favourites` is given. */
    async visit(path, { favourites, ...options } = {}) {
      const tab = await openTab({ baseURL: origin, ...options });
      const { page, requests } = tab;
      if (favourites) await page.request.post('/api/session', { data: { name: 'Explorer' } });
      for (const code of favourites ?? []) {
        await page.request.put(`/api/favourites/${code}`, { data: { isFavourite: true } });
      }
      const loads = [];
      page.on('request', (request) => request.isNavigationRequest() && loads.push(request.url()));
      await page.goto(path);
      // A lazy route ignores clicks until it has hydrated, which its map shows.
      if (path === '/favourites') await page.locator('.map svg').waitFor();
      const role = (kind, name, more) => page.getByRole(kind, { name, exact: true, ...more });
      return {
        ...tab,
        loads,
        role,
        apiCalls: () => requests.filter((one) => one.startsWith('/api/')),
        heading: (name) => role('heading', name, { level: 1 }).waitFor(),
        go: (name) => role('navigation', 'Main').getByRole('link', { name }).click(),
        star: (name, pressed) => role('button', `Favourite ${name}`, { pressed }),
        cards: () => page.locator('li.card > div > a').allTextContents(),
        /** Holds back matching calls until the function that it gives is called. */
        async hold(url) {
          const gate = deferred();
          await page.route(url, (route) => gate.promise.then(() => route.continue()));
          return gate.resolve;
        },
      };
    },
  };
}

export const cookieOf = (response) => response.headers.getSetCookie().at(-1)?.split(';')[0];

/** The page without its state, so that a match proves that something was rendered. */
export const markupOf = async (response) =>
  (await response.text()).replace(/<script.*?<\/script>/gs, '');
