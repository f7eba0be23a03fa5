import { getEventListeners, getMaxListeners } from 'node:events';
import { describe, expect, jest, test } from '@jest/globals';
import { createFetchClient } from 'headwater/server';
import { until } from '../../support/async.js';
import { api, failureOf, head, obey, order, rawApi, text, visitor } from './support.js';

async function setUp(handler, options) {
  const server = await api(handler);
  return { ...server, ...visitor({ baseUrl: server.origin, ...options }) };
}

describe('what the browser’s fetch accepts', () => {
  test.each([
    ['/items?q=é#part', '/items?q=%C3%A9'],
    ['items', '/v1/items'],
    ['../items', '/items'],
    ['?page=2', '/v1/?page=2'],
  ])('the relative URL %s', async (url, expected) => {
    const server = await api();
    const response = await visitor({ baseUrl: `${server.origin}/v1/` }).fetchClient(url);
    expect([server.seen[0].url, response.url]).toEqual([expected, server.origin + expected]);
  });

  test('a URL', async () => {
    const { fetchClient, origin, seen } = await setUp();
    await fetchClient(new URL('/a?b=1', origin));
    expect(seen[0].url).toBe('/a?b=1');
  });

  test('a Request, which can be used again, and which init overrides', async () => {
    const { fetchClient, origin, seen } = await setUp(undefined, { headers: { cookie: 'id=1' } });
    const init = { method: 'PUT', body: 'one', headers: { 'x-a': '1' }, credentials: 'omit' };
    const request = new Request(origin, init);
    await fetchClient(request);
    await fetchClient(request, { method: 'POST', credentials: 'include' });
    expect(
      seen.map((req) => [req.method, req.text, req.headers['x-a'], req.headers.cookie]),
    ).toEqual([
      ['PUT', 'one', '1', undefined],
      ['POST', 'one', '1', 'id=1'],
    ]);
    expect([request.bodyUsed, request.headers.has('cookie')]).toEqual([false, false]);
  });

  const form = new FormData();
  form.set('file', new Blob(['é']), 'a.txt');

  test.each([
    ['text', 'é', /^text\/plain/, /^é$/],
    ['URLSearchParams', new URLSearchParams({ a: 'é' }), /urlencoded/, /^a=%C3%A9$/],
    ['a Blob', new Blob(['é'], { type: 'text/csv' }), /^text\/csv$/, /^é$/],
    ['bytes', Buffer.from('.é.').subarray(1, 3), /^undefined$/, /^é$/],
    ['a stream', new Blob(['é']).stream(), /^undefined$/, /^é$/],
    ['FormData', form, /^multipart\/form-data; boundary=/, /filename="a.txt".*\r\n\r\né\r\n/s],
  ])('%s as a body', async (_name, body, type, sent) => {
    const { fetchClient, seen } = await setUp();
    await fetchClient('/', { method: 'POST', body });
    expect(String(seen[0].headers['content-type'])).toMatch(type);
    expect(seen[0].text).toMatch(sent);
  });

  test('headers that frame the message are the client’s to set', async () => {
    const { fetchClient, seen } = await setUp();
    const headers = { 'content-length': '1', 'transfer-encoding': 'chunked' };
    expect((await fetchClient('/', { method: 'POST', body: 'whole', headers })).status).toBe(200);
    expect(seen[0].text).toBe('whole');
  });

  test('a data: URL, but no file: URL', async () => {
    const { fetchClient } = visitor();
    expect(await fetchClient('data:,hello').then(text)).toBe('hello');
    expect((await failureOf(fetchClient(import.meta.url))).name).toBe('TypeError');
  });

  test.each([
    ['a bad URL', () => ['http://'], /URL is not valid/],
    ['a password in the URL', (at) => [at.replace('//', '//a:b@')], /Authorization header/],
    ['a line break in a header', (at) => [at, { headers: { a: 'b\r\nc: d' } }], /invalid/i],
    ['a GET with a body', (at) => [at, { body: 'x' }], /GET.*body/],
    ['an unknown redirect mode', (at) => [at, { redirect: 'never' }], /redirect.*manual/],
  ])('%s rejects, and nothing is sent', async (_name, toArguments, message) => {
    const { fetchClient, origin, seen } = await setUp();
    const error = await failureOf(fetchClient(...toArguments(origin)));
    expect([error.name, error.message]).toEqual(['TypeError', expect.stringMatching(message)]);
    expect(seen).toEqual([]);
  });
});

describe('the response', () => {
  test.each([200, 204, 205, 304, 404, 500, 999])('is a Response with status %i', async (status) => {
    const { fetchClient } = await setUp(obey);
    const response = await fetchClient(order('/', { status }));
    expect(response).toBeInstanceOf(Response);
    for (const one of [response, response.clone()]) {
      expect([one.status, one.ok, one.redirected]).toEqual([status, status < 300, false]);
    }
  });

  test('to HEAD has headers and no body', async () => {
    const server = await rawApi((socket) =>
      socket.write(head('Content-Length: 50', 'Content-Encoding: gzip', 'Link: a', 'Link: b')),
    );
    const response = await visitor().fetchClient(server.origin, { method: 'HEAD' });
    expect([response.headers.get('link'), await response.text()]).toEqual(['a, b', '']);
  });
});

describe('redirects', () => {
  test.each([
    [301, 'POST', 'GET'],
    [302, 'POST', 'GET'],
    [302, 'PUT', 'PUT'],
    [303, 'PUT', 'GET'],
    [307, 'POST', 'POST'],
    [308, 'POST', 'POST'],
  ])('%i turns %s into %s', async (status, method, next) => {
    const { fetchClient, origin, seen } = await setUp(obey);
    const response = await fetchClient(order('/', { status, to: '/next' }), { method, body: 'x' });
    const hasBody = next !== 'GET';
    expect(seen[1]).toMatchObject({ method: next, text: hasBody ? 'x' : '' });
    expect('content-type' in seen[1].headers).toBe(hasBody);
    expect([response.url, response.redirected]).toEqual([`${origin}/next`, true]);
  });

  test('"manual" gives the redirect, and "error" rejects', async () => {
    const { fetchClient, seen } = await setUp(obey);
    const url = order('/', { to: '/next' });
    const response = await fetchClient(url, { redirect: 'manual' });
    expect([response.status, response.headers.get('location')]).toEqual([302, '/next']);
    expect((await failureOf(fetchClient(url, { redirect: 'error' }))).name).toBe('TypeError');
    expect(seen).toHaveLength(2);
  });

  test('a Location in raw UTF-8 is read as a browser reads it', async () => {
    const server = await rawApi((socket) => {
      const status = server.requests.length === 1 ? '302 Found\r\nLocation: /café' : '200 OK';
      socket.write(`HTTP/1.1 ${status}\r\nContent-Length: 0\r\n\r\n`);
    });
    await visitor().fetchClient(server.origin);
    expect(server.requests).toEqual(['GET /', 'GET /caf%C3%A9']);
  });

  test('a loop ends after twenty', async () => {
    const { fetchClient, seen } = await setUp((_req, res) =>
      res.writeHead(302, { location: '/' }).end(),
    );
    expect((await failureOf(fetchClient('/'))).message).toMatch(/more than 20 times/);
    expect(seen).toHaveLength(21);
  });

  test.each(['data:,hello', 'http://'])('one to %s fails', async (to) => {
    const { fetchClient } = await setUp(obey);
    expect((await failureOf(fetchClient(order('/', { to })))).name).toBe('TypeError');
  });
});

describe('signals', () => {
  const ways = [
    ['the page’s', (url, signal) => visitor({ signal, retries: 2 }).fetchClient(url)],
    ['the caller’s', (url, signal) => visitor({ retries: 2 }).fetchClient(url, { signal })],
  ];

  test.each([
    ...ways,
    ['a Request’s', (url, signal) => visitor().fetchClient(new Request(url, { signal }))],
  ])('%s aborts a call in mid-body, with its reason', async (_name, call) => {
    const server = await rawApi((socket) => socket.write(`${head('Content-Length: 8')}half`));
    const controller = new AbortController();
    const failure = failureOf(call(server.origin, controller.signal));
    await until(() => server.requests.length === 1);
    controller.abort('enough');
    expect(await failure).toBe('enough');
    await until(() => server.open.size === 0);
    expect(await failureOf(call(server.origin, controller.signal))).toBe('enough');
    expect(server.requests).toHaveLength(1);
  });

  test.each(ways)('%s serves many calls with no warning or listener left', async (_name, call) => {
    const server = await api();
    const { signal } = new AbortController();
    const calls = Array.from({ length: 30 }, () => call(server.origin, signal));
    const listeners = getEventListeners(signal, 'abort').length;
    await Promise.all(calls);
    // Node warns of a leak when the listeners outnumber this.
    expect(listeners).toBeLessThan(getMaxListeners(signal));
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });
});

describe('retries', () => {
  test.each([
    ['GET', 503, undefined, 1],
    ['GET', 503, 2, 3],
    ['GET', 429, 1, 2],
    ['GET', 404, 2, 1],
    ['GET', 501, 2, 1],
    ['PUT', 500, 1, 2],
    ['DELETE', 502, 1, 2],
    ['POST', 503, 2, 1],
    ['PATCH', 503, 2, 1],
  ])('%s answered %i, with retries %s, is sent %i times', async (method, status, retries, n) => {
    const { fetchClient, seen } = await setUp(obey, { retries });
    expect((await fetchClient(order('/', { status }), { method })).status).toBe(status);
    expect(seen).toHaveLength(n);
  });

  test('follow a dropped connection and a cut body, send the body again, and wait longer each time', async () => {
    const times = [];
    const flaky = (req, res, nth) => {
      times.push(performance.now());
      if (nth === 1) req.socket.destroy();
      else if (nth === 2) req.socket.end(`${head('Content-Length: 8')}half`);
      else res.end(req.text);
    };
    const { fetchClient } = await setUp(flaky, { retries: 2 });
    expect(await fetchClient('/', { method: 'PUT', body: 'again' }).then(text)).toBe('again');
    expect(times[1] - times[0]).toBeGreaterThan(35);
    expect(times[2] - times[1]).toBeGreaterThan(70);
  });

  test.each([
    ['seconds', '3600'],
    ['a date', new Date(Date.now() + 3_600_000).toUTCString()],
  ])('stop when Retry-After, in %s, is beyond the timeout', async (_name, after) => {
    const busy = (_req, res) => res.writeHead(503, { 'retry-after': after }).end();
    const { fetchClient, seen } = await setUp(busy, { retries: 2 });
    expect((await fetchClient('/')).status).toBe(503);
    expect(seen).toHaveLength(1);
  });
});

describe('options', () => {
  test('the timeout is 3000 ms by default, and its timer ends with the call', async () => {
    const { fetchClient } = visitor({ timeoutMs: undefined });
    jest.useFakeTimers({ doNotFake: ['nextTick', 'queueMicrotask', 'setImmediate'] });
    try {
      await failureOf(fetchClient('http://'));
      expect(jest.getTimerCount()).toBe(0);
      const endless = { method: 'POST', body: new ReadableStream() };
      const failure = failureOf(fetchClient('data:,', endless));
      jest.advanceTimersByTime(3000);
      expect((await failure).message).toContain('3000 ms');
    } finally {
      jest.useRealTimers();
    }
  });

  test.each([
    ['baseUrl', '/api'],
    ['baseUrl', 'https://user:hush@api.example.com'],
    ['trustedOrigins', 'https://api.example.com'],
    ['trustedOrigins', ['api.example.com']],
    ['trustedOrigins', ['https://*.example.com']],
    ['trustedOrigins', ['https://api.example.com/v1']],
    ['forwardCookies', ['a=b']],
    ['forwardHeaders', ['Host']],
    ['forwardHeaders', ['accept-encoding']],
    ['timeoutMs', 0],
    ['timeoutMs', Infinity],
    ['maxBodyBytes', '1mb'],
    ['retries', -1],
    ['timeout', 1000],
  ])('%s: %j is refused by name', (name, value) => {
    expect(() => visitor({ [name]: value })).toThrow(`createFetchClient(): ${name}`);
  });

  test('req is required', () => {
    expect(() => createFetchClient({})).toThrow('createFetchClient(): req');
  });
});
