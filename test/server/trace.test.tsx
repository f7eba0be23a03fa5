import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { once } from 'node:events';
import { request } from 'node:http';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { connectAsync, defer, HttpError, sequence } from 'headwater';
import { inspector } from 'headwater/server';
import { sleep, until } from '../support/async.js';
import { browserTest, openTab } from '../support/browser.js';
import { procedure, render, Show, site } from '../support/page.js';

const after = (ms, options) =>
  procedure(({ args }) => sleep(ms).then(() => ({ got: args ?? null })), options);

/** A page with every kind of load. */
function everyKind(args = 1) {
  const [first, second, third] = [after(10), after(10), after(10)];
  const [planned, cached] = [
    after(0, { public: true }),
    after(0, { public: true, share: { ttlMs: 60_000 } }),
  ];
  const [quick, stuck] = [after(0), procedure(() => new Promise(() => {}))];
  const missing = procedure(() => Promise.reject(new HttpError(404)));
  const loadDataAsProps = ({ store: { dispatch } }) => ({
    ...sequence([
      { key: 'user', handler: () => dispatch(first.query(args)) },
      { key: 'team', handler: () => dispatch(second.query()) },
    ]),
    comments: defer(() => dispatch(quick.query('comments'))),
  });
  loadDataAsProps.ssr = true;
  const Profile = connectAsync({ loadDataAsProps })(function Profile({ team }) {
    return team && <Show of={third} />;
  });
  const element = (
    <>
      <Show of={planned} />
      <Show of={cached} />
      <Show of={quick} ssr="noncritical" />
      <Show of={stuck} ssr="noncritical" />
      <Show of={missing} />
      <Show of={quick} args="extra" ssr={false} />
      <Profile />
    </>
  );
  return { element, first, third, quick };
}

test('there is no Server-Timing unless it is asked for', async () => {
  expect((await render(<p />)).headers).not.toHaveProperty('server-timing');
});

test('Server-Timing gives the passes and the critical path, and keeps earlier entries', async () => {
  const [outer, inner] = [after(0, { name: 'a "b",\n' }), after(0)];
  const { get } = await site(
    <Show of={outer} args="private">
      <Show of={inner} />
    </Show>,
    {
      serverTiming: true,
      before: (app) =>
        app.use((_req, res, next) => (res.set('Server-Timing', 'auth;dur=1'), next())),
    },
  );
  expect((await get()).headers.get('server-timing').replace(/dur=[\d.]+/g, 'dur')).toBe(
    `auth;dur, page;dur;desc="Headwater", render;dur;desc="passes: 3", load1;dur;desc="a _b___", load2;dur;desc="${inner.name}"`,
  );
});

test('early hints arrive while the data is still loading', async () => {
  let hints;
  const get = procedure(() => until(() => hints));
  const assets = { scripts: ['/app é.js'], styles: ['/app.css'], preloads: ['/chunk.js'] };
  const { origin } = await site(<Show of={get} />, { assets, earlyHints: true });
  const response = await new Promise((resolve) =>
    request(origin, resolve)
      .on('information', (info) => (hints = info))
      .end(),
  );
  expect([hints.statusCode, response.resume().statusCode]).toEqual([103, 200]);
  expect(hints.headers.link).toBe(
    '</app.css>; rel=preload; as=style, </app%20%C3%A9.js>; rel=modulepreload, </chunk.js>; rel=modulepreload',
  );
});

test('classic scripts are deferred, and hinted as scripts', async () => {
  const assets = {
    scripts: ['/runtime.js', '/app.js'],
    preloads: ['/1.js'],
    scriptType: 'classic',
  };
  const { origin, get } = await site(<p />, { assets, earlyHints: true });
  const [hints] = await once(request(origin, (got) => got.resume()).end(), 'information');
  expect(hints.headers.link.split(', ')).toEqual(
    ['/runtime.js', '/app.js', '/1.js'].map((url) => `<${url}>; rel=preload; as=script`),
  );
  const { html } = await get();
  expect(html).toMatch(/<script defer src="\/runtime.js">.*<script defer src="\/app.js">/);
  expect(html).not.toContain('module');
});

describe('the diagnostics channel', () => {
  const traces = [];
  const listen = (trace) => traces.push(trace);
  beforeEach(() => subscribe('headwater:page', listen));
  afterEach(() => void (unsubscribe('headwater:page', listen), traces.splice(0)));

  test('gets each load with its component, kind and cause', async () => {
    const { element, first, third } = everyKind();
    const { get } = await site(element, { lateData: false, noncriticalWaitMs: 5 });
    for (let visit = 0; visit < 3; visit += 1) await get('/page?token=secret');
    await until(() => traces.length === 3);
    const { loads, passes, stateBytes, ...rest } = traces[2];
    expect(rest).toMatchObject({ path: '/page', status: 200 });
    expect(loads.map(({ component, kind }) => `${component} ${kind}`)).toEqual([
      'Show planned',
      'Show cached',
      'Show noncritical',
      'Show late',
      'Show failed',
      'Show unflagged',
      'Profile critical',
      'Profile deferred',
      'Profile critical',
      'Show critical',
    ]);
    const path = loads.filter((load) => load.isOnCriticalPath);
    expect(path.map(({ key, waitedFor }) => [key, loads[waitedFor]?.key])).toEqual([
      ['user', undefined],
      ['team', 'user'],
      [third.name, 'team'],
    ]);
    expect(path[0]).toMatchObject({ procedure: first.name, args: '1' });
    expect(path[1].startMs).toBeGreaterThanOrEqual(path[0].startMs + path[0].durationMs);
    expect(passes.length).toBeGreaterThanOrEqual(4);
    expect(stateBytes[`iguazuRPC.${first.name}`]).toBe('{"1":{"data":{"got":1}}}'.length);
  });

  test('gets a page that was refused, with no status', async () => {
    await expect(render(<Show of={after(0)} />, { maxPasses: 1 })).rejects.toThrow('refused');
    expect(traces).toHaveLength(1);
    expect(traces[0]).not.toHaveProperty('status');
  });
});

describe('the inspector', () => {
  const before = (app) => app.use(inspector());

  browserTest(
    'draws recent renders, says what to do, hides credentials and keeps text as text',
    async () => {
      const { element, quick } = everyKind({
        name: '<img src=x onerror=alert(1)>',
        password: 'hunter2',
        link: '/reset?code=hunter3',
      });
      const { origin, get } = await site(element, { before, lateData: false });
      await get('/first');
      await get('/second/a1b2c3d4e5f6a7b8c9d0e1f2?code=hunter4', {
        headers: { cookie: 'session=hunter5', authorization: 'hunter6' },
      });
      const { page, messages } = await openTab();
      await page.goto(`${origin}/_headwater`);
      expect(await page.locator('h1').textContent()).toBe('/second/•••');
      const text = await page.locator('main').innerText();
      expect(text).toContain('“team” in Profile waited for “user” in Profile');
      expect(text).toContain(
        `“${quick.name}” in Show was left to the browser because it has no ssr flag`,
      );
      expect(text).toContain('<img src=x onerror=alert(1)>');
      expect(await page.content()).not.toMatch(/hunter|<img/);
      const bars = await page
        .locator('.path i')
        .evaluateAll((all) => all.map((bar) => bar.getBoundingClientRect().left));
      expect(bars[0] < bars[1] && bars[1] < bars[2]).toBe(true);
      await page.getByRole('link', { name: '/first' }).click();
      expect([await page.locator('h1').textContent(), messages]).toEqual(['/first', []]);
    },
  );

  test.each([
    [{ host: 'localhost:3000' }, undefined, 200],
    [{ host: 'rebound.example' }, undefined, 403],
    [{ 'x-forwarded-for': '203.0.113.7' }, undefined, 403],
    [{}, '203.0.113.7', 403],
  ])('with %j from %s it answers %i', async (headers, address, status) => {
    const { origin } = await site(<p />, {
      before(app) {
        // The connection is on loopback all the same. Only what the socket reports is changed.
        if (address)
          app.use(
            (req, _res, next) => (
              Object.defineProperty(req.socket, 'remoteAddress', { value: address }),
              next()
            ),
          );
        before(app);
      },
    });
    const response = await new Promise((resolve) =>
      request(`${origin}/_headwater`, { headers }, resolve).end(),
    );
    expect(response.resume().statusCode).toBe(status);
  });

  test('refuses to run in production', () => {
    const { NODE_ENV } = process.env;
    process.env.NODE_ENV = 'production';
    try {
      expect(inspector).toThrow('inspector() is for development');
    } finally {
      process.env.NODE_ENV = NODE_ENV;
    }
  });
});

test.each([
  [false, /mark its procedure public/, /A plan starts/],
  [true, /A plan starts it sooner/, /mark its procedure public/],
])('the advice on a nested load fits it (public: %s)', async (isPublic, fitting, unfitting) => {
  const [parent, child] = [1, 2].map(() => procedure(() => sleep(5), { public: isPublic }));
  const { get } = await site(
    <Show of={parent}>
      <Show of={child} />
    </Show>,
    { before: (app) => app.use(inspector()) },
  );
  await get('/');
  const { html } = await get('/_headwater');
  expect(html).toMatch(fitting);
  expect(html).not.toMatch(unfitting);
});
