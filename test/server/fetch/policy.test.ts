// The cookie policy against a model of it, over generated calls.
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { isTrusted } from '../../../src/server/fetch/credentials.js';
import { api, obey, order, visitor } from './support.js';

const seed = 20_260_101;
const NAMES = ['id', 'id2', 'Id', 'theme'];
const aMode = fc.constantFrom(undefined, 'omit', 'same-origin', 'include');
const aValue = fc.stringMatching(/^[\w=%.-]{1,8}$/);

const aHop = fc.record({
  to: fc.constantFrom('own', 'trusted', 'other'),
  // A null value deletes the cookie.
  sets: fc.array(fc.tuple(fc.constantFrom(...NAMES), fc.option(aValue, { freq: 3 })), {
    maxLength: 2,
  }),
});

const aVisit = fc.record({
  cookies: fc.dictionary(fc.constantFrom(...NAMES), aValue),
  forwardCookies: fc.option(fc.subarray(NAMES), { nil: undefined, freq: 2 }),
  calls: fc.array(
    fc.record({ credentials: aMode, hops: fc.array(aHop, { minLength: 1, maxLength: 3 }) }),
    { minLength: 1, maxLength: 3 },
  ),
});

const toPair = ([name, value]) => `${name}=${value}`;
const toSetCookie = ([name, value]) =>
  value === null ? `${name}=; Path=/; Max-Age=0` : `${name}=${value}; Path=/`;

function apply(jar, setCookie) {
  const [, name, value] = /^(.+?)=(.*?);/.exec(setCookie);
  if (setCookie.endsWith('Max-Age=0')) jar.delete(name);
  else jar.set(name, value);
}

test('every hop carries what the policy says, and the browser ends with the same cookies', async () => {
  let heard;
  const listen = (req, res) => {
    const { cookie, authorization } = req.headers;
    heard.push({ cookies: cookie?.split('; ').sort() ?? [], authorization });
    obey(req, res);
  };
  const servers = { own: await api(listen), trusted: await api(listen), other: await api(listen) };

  const property = fc.asyncProperty(aVisit, async ({ cookies, forwardCookies, calls }) => {
    const sent = Object.entries(cookies);
    const { fetchClient, relayed } = visitor({
      headers: { cookie: sent.map(toPair).join('; '), authorization: 'token' },
      baseUrl: servers.own.origin,
      trustedOrigins: [servers.trusted.origin],
      forwardHeaders: ['authorization'],
      forwardCookies,
    });
    const jar = new Map(sent.filter(([name]) => forwardCookies?.includes(name) ?? true));
    const browser = new Map(sent);
    const expected = [];
    heard = [];

    for (const { credentials, hops } of calls) {
      for (const { to, sets } of hops) {
        const gets =
          to === 'own' ? credentials !== 'omit' : to === 'trusted' && credentials === 'include';
        if (!gets) {
          expected.push({ cookies: [] });
          continue;
        }
        expected.push({ cookies: [...jar].map(toPair).sort(), authorization: 'token' });
        for (const set of sets.map(toSetCookie)) [jar, browser].forEach((one) => apply(one, set));
      }
      const url = hops.reduceRight(
        (next, { to, sets }) =>
          order(servers[to].origin, { set: sets.map(toSetCookie), ...(next && { to: next }) }),
        undefined,
      );
      await fetchClient(url, { credentials });
    }

    expect(heard).toEqual(expected);
    const afterRelay = new Map(sent);
    for (const set of relayed()) apply(afterRelay, set);
    expect(afterRelay).toEqual(browser);
  });
  await fc.assert(property, { seed, numRuns: 150 });
}, 60_000);

// These hosts are only judged, never called.
test('an origin is trusted only if its scheme, host and port all match', () => {
  const policy = { trustedOrigins: ['https://api.example.com'] };
  const aUrl = fc.record({
    scheme: fc.constantFrom('https', 'HTTPS', 'http'),
    user: fc.constantFrom('', '', 'api.example.com@', 'api.example.com:443@'),
    before: fc.constantFrom('', '', '', 'x', 'x.'),
    host: fc.constantFrom('api.example.com', 'API.Example.com', 'example.com', 'api-example.com'),
    after: fc.constantFrom('', '', '', '.', '.test'),
    port: fc.constantFrom('', ':443', ':4430', ':80'),
    rest: fc.constantFrom('', '/api.example.com', '?https://api.example.com', '#@api.example.com'),
  });
  let trusted = 0;
  const property = fc.property(aUrl, aMode, (parts, credentials) => {
    const { scheme, user, before, host, after, port, rest } = parts;
    const url = new URL(`${scheme}://${user}${before}${host}${after}${port}${rest}`);
    const isSame = /^https api\.example\.com(:443)?$/i.test(
      `${scheme} ${before}${host}${after}${port}`,
    );
    const verdict = isTrusted(policy, url, credentials);
    trusted += Number(verdict);
    return verdict === (isSame && credentials === 'include');
  });
  fc.assert(property, { seed, numRuns: 3000 });
  expect(trusted).toBeGreaterThan(10);
});
