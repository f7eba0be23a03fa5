import { describe, expect, test } from '@jest/globals';
import {
  HttpError,
  json,
  notFound,
  Redirect,
  redirect,
  Status,
  useAsync,
  useQuery,
} from 'headwater';
import { miniSerializeError } from '@reduxjs/toolkit';
import { lazy, Suspense } from 'react';
import { handWritten } from '../support/handWritten.js';
import { procedure, render, Show, site, stateOf } from '../support/page.js';

const failing = (error) => procedure(() => Promise.reject(error));
const Throw = ({ error = new Error('secret render failure') }) => {
  throw error;
};

describe('what the visitor gets', () => {
  test('<Status> sets the status, with the rendered page', async () => {
    expect(await render(<Status code={410}>gone</Status>)).toMatchObject({
      status: 410,
      app: 'gone',
    });
  });

  test('notFound() gives a 404 with the rendered page, and is no failure', async () => {
    const page = await render(<Show of={failing(notFound('No such thing'))} />);
    expect(page).toMatchObject({ status: 404, app: '<p>NotFound: No such thing</p>', errors: [] });
  });

  test.each([
    ['<Redirect>', <Redirect to="/there" />, 302],
    ['<Redirect status>', <Redirect to="/there" status={308} />, 308],
    ['redirect()', <Show of={failing(redirect('/there'))} />, 302],
    ['redirect(to, status)', <Show of={failing(redirect('/there', 301))} />, 301],
  ])('%s redirects', async (_name, element, status) => {
    expect(await render(element)).toMatchObject({
      status,
      headers: { location: '/there' },
      html: '',
      errors: [],
    });
  });

  test.each([
    [
      'throws redirect()',
      () => {
        throw redirect('/there');
      },
      302,
    ],
    [
      'throws notFound()',
      () => {
        throw notFound();
      },
      404,
    ],
    [
      'rejects with a 4xx that it does not store',
      () => ({ status: 'loading', promise: Promise.reject(new HttpError(403)) }),
      502,
    ],
  ])('a load function that %s, under <Status code={200}>', async (_name, load, status) => {
    const loads = Object.assign(() => ({ load }), { ssr: true });
    const View = () => (useAsync(loads), (<Status code={200} />));
    expect(await render(<View />)).toMatchObject({ status, errors: [] });
  });

  test('<Status> in a fallback that is not sent does not count', async () => {
    const Route = lazy(async () => ({ default: () => 'real' }));
    expect(
      (
        await render(
          <Suspense fallback={<Status code={503} />}>
            <Route />
          </Suspense>,
        )
      ).status,
    ).toBe(200);
  });

  test.each([
    ['<Status>', <Status code={503} />],
    ['<Redirect>', <Redirect to="/waiting" />],
  ])(
    'nor does %s there, beside a boundary that is left to the browser',
    async (_name, fallback) => {
      const get = procedure(async () => 'never');
      const BrowserOnly = () => useQuery(get, undefined, { suspense: true }).data;
      // React renders the fallback of a large boundary even when nothing in it suspends.
      const Route = lazy(async () => ({ default: () => 'real '.repeat(200) }));
      const page = (around) => (
        <>
          <Suspense fallback={fallback}>
            <Route />
          </Suspense>
          <Suspense fallback={around}>
            <BrowserOnly />
          </Suspense>
        </>
      );
      expect([(await render(page())).status, (await render(page())).status]).toEqual([200, 200]);
      expect((await render(page(<Status code={202} />))).status).toBe(202);
    },
  );

  test('a query that cannot be decoded gives a 400 from inside Suspense too', async () => {
    const Query = ({ url }) => decodeURIComponent(url);
    const { get } = await site(({ url }) => (
      <Suspense>
        <Query url={url} />
      </Suspense>
    ));
    expect((await get('/?q=100%')).status).toBe(400);
  });

  test('a noncritical load cannot redirect or give a 404', async () => {
    const loads = [redirect('/there'), notFound()].map((error) => (
      <Show key={error.name} of={failing(error)} ssr="noncritical" />
    ));
    expect((await render(loads, { noncriticalWaitMs: 4000 })).status).toBe(200);
  });

  test('a redirect’s target stays text in its header', async () => {
    const { get } = await site(<Redirect to={'/é x%20y\r\nSet-Cookie: a=1'} />);
    const { headers } = await get();
    expect(headers.get('location')).toBe('/%C3%A9%20x%20y%0D%0ASet-Cookie:%20a=1');
    expect(headers.has('set-cookie')).toBe(false);
  });

  test.each(['javascript:alert(1)', ' JaVa\nScript:alert(1)', 'data:text/html,x', '', undefined])(
    'redirect(%j) is refused',
    (to) => {
      expect(() => redirect(to)).toThrow(/must be a path or an http\(s\) URL/);
    },
  );

  test.each([
    ['<Redirect>', <Redirect to="/sign-in" />],
    ['<Status>', <Status code={404} />],
    ['a throw', <Throw />],
    [
      'a throw inside Suspense',
      <Suspense>
        <Throw />
      </Suspense>,
    ],
  ])('%s that shows only while data is absent does not count', async (_name, absent) => {
    const get = procedure(async () => 'here');
    const View = () => useQuery(get, undefined, { ssr: true }).data ?? absent;
    expect(await render(<View />)).toMatchObject({ status: 200, app: 'here', errors: [] });
  });

  test('a 4xx is an answer for the page to interpret', async () => {
    const page = await render(<Show of={failing(new HttpError(403))} />);
    expect(page).toMatchObject({
      status: 200,
      errors: [],
      headers: { 'cache-control': 'no-cache' },
    });
  });

  test.each([
    new HttpError(500),
    new HttpError(429),
    new HttpError(408),
    new TypeError('network'),
    'a string',
    undefined,
  ])('any other failure gives a 502: %s', async (error) => {
    const page = await render(<Show of={failing(error)} />);
    expect(page).toMatchObject({ status: 502, headers: { 'cache-control': 'no-store' } });
    expect(page.errors).toHaveLength(1);
  });

  test.each([
    [404, 502],
    [503, 503],
  ])('after a failure, <Status code={%i}> gives %i', async (code, status) => {
    const page = await render(
      <Status code={code}>
        <Show of={failing(new Error('down'))} />
      </Status>,
    );
    expect(page.status).toBe(status);
  });

  test('a throw in the last pass goes to next(error), and to onError once', async () => {
    const error = new Error('broken');
    const server = await site(<Throw error={error} />);
    expect((await server.get()).status).toBe(500);
    expect(server).toMatchObject({ failures: [error], errors: [error] });
    expect(error.context.phase).toBe('render');
  });

  test('a createStore that throws goes to next(error) and onError', async () => {
    const server = await site(<p />, { createStore: () => undefined });
    await server.get();
    expect(server.failures).toMatchObject([
      { message: expect.stringContaining('createStore() must be a store') },
    ]);
    expect(server.errors).toEqual(server.failures);
  });

  test('a throw inside Suspense gives the fallback and a 500', async () => {
    const page = await render(
      <Suspense fallback="fallback">
        <Throw />
      </Suspense>,
    );
    expect(page).toMatchObject({
      status: 500,
      errors: [{ message: 'secret render failure' }],
      headers: { 'cache-control': 'no-store' },
    });
    expect(page.app).toContain('fallback');
    expect(page.html).not.toMatch(/secret|status\.test/);
  });
});

describe('errors', () => {
  const before = (app) =>
    app.get('/api/internal', (_req, res) => res.status(503).json({ detail: 'upstream secret' }));

  test('are redacted in the page, and whole in onError, once', async () => {
    const get = procedure(({ fetchClient }) =>
      fetchClient('/api/internal?token=secret').then(json),
    );
    const server = await site(
      <>
        <Show of={get} />
        <Show of={get} />
      </>,
      { before },
    );
    const { html } = await server.get('/page?q=1');
    expect(html).toContain('<p>HttpError: Request failed with status 503</p>');
    expect(html).not.toMatch(/secret|internal|127\.0|\.tsx?:/);
    expect(server.errors).toMatchObject([
      {
        status: 503,
        body: { detail: 'upstream secret' },
        context: { url: '/page?q=1', phase: 'load', procedure: get.name },
      },
    ]);
  });

  test.each([
    ['as it is', undefined],
    ['as Redux Toolkit does', miniSerializeError],
  ])('are redacted when a thunk stores one %s', async (_how, toStored) => {
    const { Item, createStore } = handWritten(() => Promise.reject(new Error('secret')), toStored);
    const page = await render(<Item />, { createStore });
    expect(page).toMatchObject({
      status: 502,
      app: '<p>Something went wrong</p>',
      errors: [{ message: 'secret' }],
    });
    expect(page.html).not.toMatch(/secret|stack/);
  });

  test('a 200 that is not JSON is named by its path and content type, without its query', async () => {
    const get = procedure(({ fetchClient }) => fetchClient('/api/page?token=secret').then(json));
    const server = await site(<Show of={get} />, {
      before: (app) => app.get('/api/page', (_req, res) => res.send('<!doctype html>')),
    });
    await server.get();
    expect(server.errors).toMatchObject([
      {
        name: 'SyntaxError',
        message: expect.stringMatching(/^\/api\/page is not JSON \(content type: text\/html/),
      },
    ]);
  });

  test('marked with expose keep their message and body', async () => {
    const error = Object.assign(new HttpError(422, 'Pick a name', { field: 'name' }), {
      expose: true,
    });
    const get = failing(error);
    const page = await render(<Show of={get} />);
    expect(page.app).toBe('<p>HttpError: Pick a name</p>');
    expect(stateOf(page.html).state.iguazuRPC[get.name].undefined.error.body).toEqual({
      field: 'name',
    });
  });

  test('in the app’s own state are redacted when they come from upstream', async () => {
    const state = {
      last: new Error('connect to http://10.0.0.5/ failed'),
      system: Object.assign(new Error('db-1'), { code: 'ENOTFOUND' }),
    };
    const { html } = await render(<p />, { dehydrate: () => state });
    expect(html).not.toMatch(/10\.0|db-1/);
  });
});
