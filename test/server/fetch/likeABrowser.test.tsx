// Where a server's fetch is apt to differ from a browser's.
import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { appOf, site } from '../../support/page.js';
import { Call } from '../privacy/support.js';
import { api, failureOf, obey, order, text, visitor } from './support.js';

test.each([
  [undefined, 'lang=fr; id=new; theme=dark'],
  [['id', 'theme'], 'id=new; theme=dark'],
])(
  'calls carry the cookies that earlier middleware set, within %j',
  async (forwardCookies, sent) => {
    const { get } = await site(<Call />, {
      fetch: { forwardCookies },
      before(app) {
        app.get('/api/me', (req, res) => res.json(req.headers.cookie));
        app.use((_req, res, next) => {
          res.cookie('lang', 'fr').cookie('id', 'new').clearCookie('gone');
          res.cookie('admin', '1', { path: '/admin' });
          next();
        });
      },
    });
    const { html } = await get('/', { headers: { cookie: 'id=old; gone=1; theme=dark' } });
    expect(appOf(html)).toBe(`<p>${sent}</p>`);
  },
);

test.each([0, 1])(
  'a cookie outlasts the clearing of its namesake with a Domain: %i',
  async (at) => {
    const own = await api(obey);
    const { fetchClient } = visitor({ baseUrl: own.origin, headers: { cookie: 'sid=old' } });
    const set = ['sid=new; Path=/'].toSpliced(at, 0, 'sid=; Domain=shop.test; Path=/; Max-Age=0');
    await fetchClient(order('/', { set }));
    await fetchClient('/');
    expect(own.cookies()).toEqual(['sid=old', 'sid=new']);
  },
);

test('a range is asked for without compression', async () => {
  const own = await api();
  await visitor().fetchClient(own.origin, { headers: { Range: 'bytes=0-1' } });
  expect(own.seen[0].headers['accept-encoding']).toBe('identity');
});

const packed = gzipSync('whole');
const named = Buffer.concat([packed.subarray(0, 10), Buffer.from('name\0'), packed.subarray(10)]);
named[3] = 8;

async function fetchGzip(...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const own = await api((_req, res) => res.setHeader('content-encoding', 'gzip').end(body));
  return visitor().fetchClient(own.origin).then(text);
}

test.each([
  ['a newline', packed, '\n'],
  ['a comment', packed, '\r\n<!-- cached -->'],
  ['a newline, with a file name', named, '\n'],
])('a whole gzip body followed by %s is read', async (_name, body, stray) => {
  expect(await fetchGzip(body, stray)).toBe('whole');
});

test('so are two members', async () => {
  expect(await fetchGzip(packed, named, '\n')).toBe('wholewhole');
});

test.each([
  ['a cut trailer', packed.subarray(0, -2), ''],
  ['a trailer that a newline fills up', packed.subarray(0, -2), '\n\n\n'],
  ['a second member that is cut', packed, packed.subarray(0, 12)],
])('one with %s still fails', async (_name, ...parts) => {
  expect((await failureOf(fetchGzip(...parts))).name).toBe('TypeError');
});

test('Retry-After in each of its date forms is GMT, wherever the server is', () => {
  const script = `
    const { json } = await import('headwater');
    Date.now = () => Date.UTC(2030, 10, 6, 8, 49, 30);
    for (const date of JSON.parse(process.argv[1])) {
      const response = new Response('', { status: 429, headers: { 'retry-after': date } });
      await json(response).catch((error) => console.log(String(error.retryAfterMs)));
    }`;
  const dates = [
    'Wed, 06 Nov 2030 08:49:37 GMT',
    'Wednesday, 06-Nov-30 08:49:37 GMT',
    'Wed Nov  6 08:49:37 2030',
  ];
  const args = ['--input-type=module', '-e', script, JSON.stringify(dates)];
  const output = execFileSync(process.execPath, args, { env: { TZ: 'America/New_York' } });
  expect(String(output)).toBe('7000\n'.repeat(3));
});
