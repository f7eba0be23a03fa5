import { randomBytes } from 'node:crypto';
import http from 'node:http';
import { inspect } from 'node:util';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, jest, test } from '@jest/globals';
import { sleep, until } from '../../support/async.js';
import { transport } from '../../support/page.js';
import { api, failureOf, head, rawApi, text, visitor } from './support.js';

const CHUNKED = 'Transfer-Encoding: chunked';
const OK = `${head('Content-Length: 2')}ok`;
const get = ({ origin }, options) => visitor(options).fetchClient(origin);
const allClosed = (server) => until(() => server.requests.length > 0 && server.open.size === 0);

describe('the timeout', () => {
  function trickle(socket) {
    socket.write(head(CHUNKED));
    const timer = setInterval(() => socket.write('1\r\nx\r\n'), 10);
    socket.on('close', () => clearInterval(timer));
  }

  test.each([
    ['no answer', () => {}],
    ['half a body, then silence', (socket) => socket.write(`${head('Content-Length: 8')}half`)],
    ['a body that trickles for ever', trickle],
    ['a compressed body that never starts', (s) => s.write(head('Content-Encoding: deflate'))],
  ])('ends %s, and closes the socket', async (_name, answer) => {
    const server = await rawApi(answer);
    const error = await failureOf(get(server, { timeoutMs: 500 }));
    expect(error.name).toBe('TimeoutError');
    expect(error.message).toMatch(/GET http:.* 500 ms \(fetch\.timeoutMs\)/);
    await allClosed(server);
  });
});

describe('connections', () => {
  test('are reused, also by another visitor, and an unread body does not pin one', async () => {
    const server = await api((_req, res) => res.end(Buffer.alloc(4 * 2 ** 20)));
    for (let calls = 0; calls < 3; calls += 1) await get(server).then(() => sleep(1));
    expect(new Set(server.seen.map(({ socket }) => socket)).size).toBe(1);
  });

  describe.each(['destroy', 'resetAndDestroy'])('closed by %s just as they are reused', (close) => {
    async function withIdleSockets() {
      const server = await rawApi((socket, nth) =>
        nth === 1 ? socket.write(OK) : socket[close](),
      );
      await Promise.all([get(server), get(server), get(server)]);
      server.requests.length = 0;
      return server;
    }

    test('a GET succeeds on one retry, although the other idle ones are as stale', async () => {
      const server = await withIdleSockets();
      expect(await get(server).then(text)).toBe('ok');
      expect(server.requests).toEqual(['GET /', 'GET /']);
    });

    test('a POST is not repeated', async () => {
      const server = await withIdleSockets();
      const { fetchClient } = visitor({ retries: 3 });
      const error = await failureOf(fetchClient(server.origin, { method: 'POST', body: 'pay' }));
      expect([error.name, error.code]).toEqual([
        'TypeError',
        expect.stringMatching(/RESET|SOCKET/),
      ]);
      expect(server.requests).toEqual(['POST /']);
    });
  });

  test('a reset on a new one is a failure, whose query is in neither message nor cause', async () => {
    const server = await rawApi((socket) => socket.resetAndDestroy());
    const error = await failureOf(visitor().fetchClient(`${server.origin}/user?token=hush`));
    expect(error.message).toBe(`fetchClient: GET ${server.origin}/user failed: ECONNRESET.`);
    expect(error.cause.code).toBe('ECONNRESET');
    expect(inspect(error)).not.toContain('hush');
    // undici does not say whether a connection that was reset was new.
    expect(server.requests).toHaveLength(transport.dispatcher ? 2 : 1);
  });
});

describe('the end of a body', () => {
  const MARKER = '0\r\n\r\n';

  test.each([
    ...[1, 2, 3, 4].map((at) => [[MARKER.slice(0, at), MARKER.slice(at)]]),
    [[...MARKER]],
    [['0\r\nX-Trailer: 1\r\n\r\n']],
  ])('a last marker that arrives as %j is whole', async (pieces) => {
    const server = await rawApi(async (socket) => {
      socket.write(`${head(CHUNKED, 'Connection: close')}5\r\nwhole\r\n`);
      // The pauses only keep the pieces in separate packets.
      for (const piece of pieces.slice(0, -1)) await sleep(15).then(() => socket.write(piece));
      await sleep(15).then(() => socket.end(pieces.at(-1)));
    });
    expect(await get(server).then(text)).toBe('whole');
  });

  test('a compressed body is whole even if the socket closes before it is unpacked', async () => {
    const packed = gzipSync(Buffer.alloc(8 * 2 ** 20));
    const server = await rawApi((socket) => {
      socket.write(head(CHUNKED, 'Content-Encoding: gzip', 'Connection: close'));
      socket.write(`${packed.length.toString(16)}\r\n`);
      socket.write(packed);
      socket.end('\r\n0\r\nX-Trailer: 1\r\n\r\n');
    });
    expect(await get(server).then(text)).toHaveLength(8 * 2 ** 20);
  });

  const half = (pack) => pack(randomBytes(2000).toString('hex')).subarray(0, 1000);

  test.each([
    ['before its length', head('Content-Length: 10'), 'half'],
    ['inside a chunk', head(CHUNKED), 'a\r\nhalf'],
    ['before the last marker', head(CHUNKED), '4\r\nhalf\r\n'],
    ['at text that looks like the marker', head(CHUNKED), `f\r\nhalf${MARKER}`],
    ['in gzip with no length', head('Content-Encoding: gzip'), half(gzipSync)],
    ['in gzip by a proxy', head('Content-Encoding: gzip', 'Content-Length: 1000'), half(gzipSync)],
    ['in deflate', head('Content-Encoding: deflate'), half(deflateSync)],
    ['in brotli', head('Content-Encoding: br'), half(brotliCompressSync)],
  ])('a body cut short %s fails', async (_name, start, body) => {
    const server = await rawApi((socket) => (socket.write(start), socket.end(body)));
    const error = await failureOf(get(server));
    expect(error.name).toBe('TypeError');
    expect(error.message).toMatch(/^fetchClient: GET .* failed/);
  });

  test('a plain body may end with its connection', async () => {
    const server = await rawApi((socket) => socket.end('HTTP/1.0 200 OK\r\n\r\nold'));
    expect(await get(server).then(text)).toBe('old');
  });

  test('an answer that is not HTTP fails', async () => {
    const server = await rawApi((socket) => socket.write('+PONG\r\n'));
    expect((await failureOf(get(server))).message).toMatch(/HPE_|HTTP\/1.1 protocol/);
    await allClosed(server);
  });
});

describe('compression', () => {
  const codings = [
    ['gzip', gzipSync],
    ['x-gzip', gzipSync],
    ['GZip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['br', brotliCompressSync],
    ['deflate, gzip', (body) => gzipSync(deflateSync(body))],
    ['identity', (body) => body],
  ];
  const serveAs = (coding, body) =>
    api((_req, res) => res.setHeader('content-encoding', coding).end(body));

  test.each(codings)('%s is unpacked', async (coding, pack) => {
    const body = `日本語 ${randomBytes(100_000).toString('hex')}`;
    const server = await serveAs(coding, pack(body));
    expect((await get(server).then(text)) === body).toBe(true);
    expect(server.seen[0].headers['accept-encoding']).toBe('gzip, deflate, br');
  });

  test.each(codings)('%s with no body is empty', async (coding) => {
    expect(await get(await serveAs(coding, '')).then(text)).toBe('');
  });

  test.each(codings)('the limit counts %s after unpacking, to the byte', async (coding, pack) => {
    const server = await serveAs(coding, pack(Buffer.alloc(100_000)));
    expect(await get(server, { maxBodyBytes: 100_000 }).then(text)).toHaveLength(100_000);
    const error = await failureOf(get(server, { maxBodyBytes: 99_999, retries: 2 }));
    expect(error.code).toBe('ERR_BODY_TOO_LARGE');
    expect(error.message).toMatch(/99999 bytes.*fetch\.maxBodyBytes/);
    expect(server.seen).toHaveLength(2);
  });

  test('a megabyte that unpacks to a gigabyte stops at the default limit', async () => {
    const bomb = Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(2 ** 20))));
    const error = await failureOf(get(await serveAs('gzip', bomb)));
    expect(error.message).toContain(`over ${32 * 2 ** 20} bytes`);
  });

  test('a limit beyond the largest buffer means no limit', async () => {
    const server = await serveAs('gzip', gzipSync('ok'));
    expect(await get(server, { maxBodyBytes: Number.MAX_SAFE_INTEGER }).then(text)).toBe('ok');
  });

  test('a body that is not what its coding says fails', async () => {
    const error = await failureOf(get(await serveAs('gzip', 'plain text')));
    expect(error).toMatchObject({ name: 'TypeError', code: 'Z_DATA_ERROR' });
  });

  test('an unknown coding is left alone, as in a browser', async () => {
    expect(await get(await serveAs('utf-8', 'plain')).then(text)).toBe('plain');
  });

  test('a body past the limit is not read to its end', async () => {
    const server = await rawApi((socket) => socket.write(head() + 'x'.repeat(2000)));
    expect((await failureOf(get(server, { maxBodyBytes: 1000 }))).code).toBe('ERR_BODY_TOO_LARGE');
    await allClosed(server);
  });
});

test('clone() of a large response can be read before, after or without the original', async () => {
  const server = await api((_req, res) => res.end('x'.repeat(2 ** 20)));
  const response = await get(server);
  const [copy, unread] = [response.clone().clone(), response.clone()];
  expect(await copy.text()).toHaveLength(2 ** 20);
  expect(await response.text()).toHaveLength(2 ** 20);
  expect([copy.url, unread.bodyUsed]).toEqual([`${server.origin}/`, false]);
});

test('early hints before an answer are passed over', async () => {
  const server = await api((_req, res) => {
    res.writeEarlyHints({ link: '</a.css>; rel=preload' });
    res.end('ok');
  });
  const response = await get(server);
  expect([response.status, await response.text()]).toEqual([200, 'ok']);
});

test('a 304 may state the length of a body that it does not have', async () => {
  const server = await rawApi((socket) =>
    socket.write('HTTP/1.1 304 Not Modified\r\nContent-Length: 9\r\n\r\n'),
  );
  const response = await visitor().fetchClient(server.origin, {
    headers: { 'Keep-Alive': 'timeout=5' },
  });
  expect([response.status, await response.text()]).toEqual([304, '']);
});

describe('an answer’s headers', () => {
  async function expectAllRead() {
    const answer = head(
      'SET-COOKIE: a=1',
      'X-Twice: one',
      'Constructor: text',
      'set-cookie: b=2',
      'x-twice: two',
      'X-Quote: set-cookie',
      'Content-Length: 0',
    );
    const { origin } = await rawApi((socket) => socket.write(answer));
    const { fetchClient, relayed } = visitor({ baseUrl: origin });
    expect(Object.fromEntries((await fetchClient('/')).headers)).toEqual({
      constructor: 'text',
      'content-length': '0',
      'x-quote': 'set-cookie',
      'x-twice': 'one, two',
    });
    expect(relayed()).toEqual(['a=1', 'b=2']);
  }

  test('are read in any case, however often they come', expectAllRead);

  test('are read when a mock or a tracer sends the request past the agent', async () => {
    const { request } = http;
    const spy = jest
      .spyOn(http, 'request')
      .mockImplementation((url, options) => request(url, { ...options, agent: false }));
    try {
      await expectAllRead();
      expect(spy).toHaveBeenCalledTimes(transport.dispatcher ? 0 : 1);
    } finally {
      spy.mockRestore();
    }
  });
});
