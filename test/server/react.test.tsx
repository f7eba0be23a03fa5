import { createRequire } from 'node:module';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { configureStore } from '@reduxjs/toolkit';
import { HttpError, proceduresReducer, useQuery } from 'headwater';
import { lazy, Suspense, use, ViewTransition } from 'react';
import { storeWith } from '../../fixtures/apps/store.js';
import { sleep } from '../support/async.js';
import { appOf, procedure, render, Show, site, stateOf } from '../support/page.js';

const require = createRequire(import.meta.url);
const echo = () => procedure(async ({ args }) => `got ${args}`);

afterEach(() => jest.restoreAllMocks());

describe('things that suspend', () => {
  test.each([
    ['inside Suspense', (route) => <Suspense fallback="wait">{route}</Suspense>],
    ['with no boundary', (route) => route],
  ])(
    'the first request to a lazy route %s gets the same HTML as the second',
    async (_name, wrap) => {
      const get = echo();
      const Route = lazy(() =>
        sleep(10).then(() => ({ default: () => <Show of={get} args="lazy" /> })),
      );
      const server = await site(wrap(<Route />));
      const [first, second] = [await server.get(), await server.get()];
      expect(first.html).toContain('<p>got lazy</p>');
      expect(first.html).toBe(second.html);
      expect(server.errors).toEqual([]);
    },
  );

  test('50 kB of content that suspended is inline and visible, with no script', async () => {
    const text = '日本語 🏔️ text '.repeat(4000);
    // A new promise each pass would never be ready for renderToString, so the stream must give the page.
    const Big = ({ promise }) => <p>{use(promise)}</p>;
    const page = await render(() => (
      <>
        <title>Big</title>
        <Suspense fallback="wait">
          <Big promise={sleep(5).then(() => text)} />
        </Suspense>
      </>
    ));
    expect(page.app).toBe(`<!--$--><p>${text}</p><!--/$-->`);
    expect(page.html).toMatch(/<title>Big<\/title><\/head>/);
  });

  test.each([
    ['inside Suspense', (stuck) => <Suspense fallback="wait">{stuck}</Suspense>, /wait/, undefined],
    ['with no boundary', (stuck) => stuck, /^$/, true],
  ])(
    'a component %s that never resolves ends at the deadline',
    async (_name, wrap, app, isEmpty) => {
      const Stuck = lazy(() => new Promise(() => {}));
      const page = await render(wrap(<Stuck />), { timeoutMs: 100 });
      expect(page).toMatchObject({
        status: 504,
        app: expect.stringMatching(app),
        errors: [{ name: 'TimeoutError' }],
      });
      expect(stateOf(page.html).isEmpty).toBe(isEmpty);
    },
  );

  test('content that the stream renderer would hide is sent inline, or else with its script', async () => {
    const picture = (
      <div>
        <img src="/a.png" alt="" />
        {'x'.repeat(600)}
      </div>
    );
    const page = (Picture, promise) => (
      <ViewTransition>
        <Suspense fallback="wait">
          <Picture promise={promise} />
        </Suspense>
      </ViewTransition>
    );
    const once = await render(page(lazy(async () => ({ default: () => picture }))));
    expect(once.app).toContain('xxx');
    expect(once.html).not.toContain('hidden');
    const Always = ({ promise }) => use(promise);
    const { html } = await render(
      () =>
        page(
          Always,
          sleep(5).then(() => picture),
        ),
      { nonce: () => 'abc' },
    );
    expect(html).toMatch(/<div hidden id="S:0">.*xxx.*<script nonce="abc">.*"S:0"\)<\/script>/s);
  });

  test('suspending hooks take no more passes than plain ones', async () => {
    const get = echo();
    const Item = ({ id, children }) => [
      useQuery(get, id, { ssr: true, suspense: true }).data,
      children,
    ];
    const page = await render(
      <Suspense>
        <Item id={1}>
          <Item key="3" id={3} />
        </Item>
        <Item id={2} />
      </Suspense>,
    );
    expect(page.app.replace(/<!--.*?-->/g, '|')).toBe('|got 1|got 3|got 2|');
    expect(page.passes).toBe(3);
  });

  test('a suspending hook with neither ssr nor a boundary says what to add', async () => {
    const get = echo();
    const Item = () => useQuery(get, 1, { suspense: true }).data;
    await expect(render(<Item />)).rejects.toThrow('needs a <Suspense> above it, or ssr: true');
  });
});

describe('the document', () => {
  const titled = () => (
    <Show of={echo()} args="<title>">
      {(text) => (
        <>
          <title>{text}</title>
          <meta name="description" content="about" />
        </>
      )}
    </Show>
  );

  test.each([
    [
      'before',
      ({ head, body }) =>
        `<html lang="en"><head><title>Default</title>${head}</head><body>${body}<svg><title>Icon</title></svg></body></html>`,
    ],
    [
      'after',
      ({ head, body }) =>
        `<html lang="en"><head>${head}<title>Default</title></head><body><svg><title>Icon</title></svg>${body}</body></html>`,
    ],
  ])('a title from data replaces a default one %s it', async (_where, document) => {
    const { html } = await render(titled(), { document });
    const [head, body] = html.split('</head>');
    expect(head).toBe(
      '<html lang="en"><head><title>got &lt;title&gt;</title><meta name="description" content="about"/>',
    );
    expect(body.match(/<title>.*?</g)).toEqual(['<title>Icon<']);
    expect((await render(<p />, { document })).html).toContain('<title>Default</title>');
  });

  test.each([
    ['the default document', undefined],
    [
      'the app’s document',
      ({ head, body }) =>
        `<html><head><META http-equiv=Content-Type content="text/html">${head}` +
        `<meta content='a>b' name='viewport'></head><body>${body}</body></html>`,
    ],
  ])('the app’s own charset and viewport replace those of %s', async (_name, document) => {
    const own = [<meta key="a" charSet="utf-8" />, <meta key="b" name="viewport" content="own" />];
    const { html } = await render(own, { document });
    expect(html.match(/<meta.*?(?=<)/gi)).toEqual([
      '<meta charSet="utf-8"/>',
      '<meta name="viewport" content="own"/>',
    ]);
  });

  test('what only looks like such a tag replaces nothing, and is not replaced', async () => {
    const kept = '<!-- <title>a</title> --><script>"<title>b</title>"</script>';
    const document = ({ head, body }) =>
      `<head>${kept}<meta charset="utf-8"><title>Default</title>${head}</head>${body}`;
    const lookAlikes = (
      <>
        <meta name="description" content='a charset=b name="viewport"' />
        <style href="a" precedence="a">
          {'/* <title>c</title> */'}
        </style>
      </>
    );
    const [plain, titled] = [
      await render(lookAlikes, { document }),
      await render(<title>Own</title>, { document }),
    ];
    expect(plain.html).toContain(`${kept}<meta charset="utf-8"><title>Default</title>`);
    expect(titled.html).toContain(`${kept}<meta charset="utf-8"><title>Own</title></head>`);
  });

  test('one that drops the app is refused', async () => {
    await expect(render(<p />, { document: ({ head }) => head })).rejects.toThrow(
      'document() must return a string that holds head and then body',
    );
  });

  test('an app that renders <html> is sent to the document option', async () => {
    await expect(
      render(
        <html lang="en">
          <body className="app">
            <p />
          </body>
        </html>,
      ),
    ).rejects.toThrow('Use the document option');
  });
});

describe('wrapPass', () => {
  function styledComponents() {
    const { styled, ServerStyleSheet } = require('styled-components');
    const wrapPass = (app) => {
      const sheet = new ServerStyleSheet();
      return { element: sheet.collectStyles(app), head: () => sheet.getStyleTags() };
    };
    return { styled, wrapPass };
  }

  function emotion() {
    const createCache = require('@emotion/cache').default;
    const { CacheProvider } = require('@emotion/react');
    const createEmotionServer = require('@emotion/server/create-instance').default;
    const wrapPass = (app, { nonce }) => {
      const cache = createCache({ key: 'css', nonce });
      const { extractCriticalToChunks, constructStyleTagsFromChunks } = createEmotionServer(cache);
      return {
        element: <CacheProvider value={cache}>{app}</CacheProvider>,
        head: (html) => constructStyleTagsFromChunks(extractCriticalToChunks(html)),
      };
    };
    return { styled: require('@emotion/styled').default, wrapPass };
  }

  test.each([styledComponents, emotion])(
    '%p: each response holds its own CSS, once',
    async (library) => {
      const { styled, wrapPass } = library();
      const boxes = {
        '/red': styled.div({ color: 'red' }),
        '/blue': styled.div({ color: 'blue' }),
      };
      const Waiting = styled.div({ color: 'grey' });
      const data = echo();
      const View = ({ Box }) => (useQuery(data, 1, { ssr: true }).data ? <Box /> : <Waiting />);
      const server = await site(({ url }) => <View Box={boxes[url]} />, { wrapPass });
      for (const colour of ['red', 'blue', 'red']) {
        const { html } = await server.get(`/${colour}`);
        expect(html.match(/color: ?\w+/g).map((rule) => rule.replace(' ', ''))).toEqual([
          `color:${colour}`,
        ]);
        expect(appOf(html)).not.toContain('color');
      }
      expect(server.passes).toBe(6);
    },
  );
});

describe('state', () => {
  test('dehydrate keeps chosen state on the server', async () => {
    const createStore = storeWith({ secrets: () => ({ token: 'hush', connect() {} }) });
    const { html } = await render(<p />, {
      createStore,
      dehydrate: ({ secrets, ...rest }) => rest,
    });
    expect(stateOf(html)).toEqual({ version: 1, state: { iguazuRPC: {} } });
  });

  test.each([
    [
      { user: { 'on save': () => {} } },
      /state\.user\["on save"\]: it is a function\. .*dehydrate option/,
    ],
    [
      { prices: [new (class Money {})()] },
      /state\.prices\[0\]: it is an instance of Money\. Add the class to the types option/,
    ],
    [{ list: new (class Stack extends Map {})() }, /state\.list: it is an instance of Stack/],
    [
      { small: 1, files: ['ok', 'x'.repeat(2000)] },
      /state\.files\[1\]: it passes maxStateBytes \(1000\)/,
    ],
    [{ escaped: '<'.repeat(500) }, /state: it passes maxStateBytes \(1000\)/],
  ])('what cannot be sent is refused with its path: %#', async (state, message) => {
    await expect(render(<p />, { dehydrate: () => state, maxStateBytes: 1000 })).rejects.toThrow(
      message,
    );
  });

  test('state is refused past 1000 levels, and sent below that', async () => {
    const nested = (depth) => ({ deep: JSON.parse('['.repeat(depth) + ']'.repeat(depth)) });
    expect((await render(<p />, { dehydrate: () => nested(1000) })).status).toBe(200);
    await expect(render(<p />, { dehydrate: () => nested(100_000) })).rejects.toThrow(
      /state\.deep\[0\].*nested over 1000 deep/,
    );
  });

  test('Redux Toolkit’s checks find nothing to warn of', async () => {
    const complaints = ['error', 'warn'].map((level) => jest.spyOn(console, level));
    const checks = { warnAfter: Infinity };
    const createStore = ({ fetchClient, preloadedState }) =>
      configureStore({
        reducer: { iguazuRPC: proceduresReducer },
        preloadedState,
        middleware: (defaults) =>
          defaults({
            thunk: { extraArgument: { fetchClient } },
            immutableCheck: checks,
            serializableCheck: checks,
          }),
      });
    const missing = procedure(() => Promise.reject(new HttpError(404)));
    const page = await render(
      <Show of={echo()} args={1}>
        <Show of={missing} />
      </Show>,
      { createStore },
    );
    expect(page.app).toBe('<p>got 1</p><p>HttpError: Request failed with status 404</p>');
    for (const spy of complaints) expect(spy).not.toHaveBeenCalled();
  });
});
