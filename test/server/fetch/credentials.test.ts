import { describe, expect, test } from '@jest/globals';
import { api, failureOf, head, obey, order, rawApi, visitor } from './support.js';

const headers = { cookie: 'session=ada; theme=dark', authorization: 'Bearer ada' };
const include = { credentials: 'include' };

describe('who gets the cookies', () => {
  test.each([
    ['own', undefined, true],
    ['own', 'same-origin', true],
    ['own', 'include', true],
    ['own', 'omit', false],
    ['trusted', undefined, false],
    ['trusted', 'same-origin', false],
    ['trusted', 'include', true],
    ['trusted', 'omit', false],
    ['other', undefined, false],
    ['other', 'include', false],
  ])('the %s origin with credentials %s: %s', async (name, credentials, gets) => {
    const servers = { own: await api(obey), trusted: await api(obey), other: await api(obey) };
    const { fetchClient, relayed } = visitor({
      headers,
      baseUrl: servers.own.origin,
      trustedOrigins: [servers.trusted.origin],
      forwardHeaders: ['Authorization'],
    });
    await fetchClient(order(servers[name].origin, { set: 'new=1' }), { credentials });
    const { cookie, authorization } = servers[name].seen[0].headers;
    expect({ cookie, authorization }).toEqual(gets ? headers : {});
    expect(relayed()).toEqual(gets ? ['new=1'] : []);
  });

  test('not a URL that has a trusted origin as its prefix, in its path or in its query', async () => {
    const other = await api();
    const prefix = other.origin.slice(0, -1);
    const otherScheme = other.origin.replace('http', 'https');
    const { fetchClient } = visitor({ headers, trustedOrigins: [prefix, otherScheme] });
    for (const rest of ['/', `/${prefix}/`, `/?next=${prefix}/`, `#@${prefix}`]) {
      await fetchClient(other.origin + rest, include);
    }
    expect(other.cookies()).toEqual([undefined, undefined, undefined, undefined]);
  });

  test('not another host that a relative URL names', async () => {
    const [own, other] = [await api(), await api()];
    const { fetchClient } = visitor({ headers, baseUrl: own.origin });
    const { host } = new URL(other.origin);
    for (const url of [`//${host}/`, `/\\${host}/`]) await fetchClient(url, include);
    expect(other.cookies()).toEqual([undefined, undefined]);
  });

  test('a misspelt credentials mode is refused, not taken for the default', async () => {
    const own = await api();
    const { fetchClient } = visitor({ headers, baseUrl: own.origin });
    const error = await failureOf(fetchClient('/', { credentials: 'none' }));
    expect(error.message).toMatch(/credentials.*omit/);
    expect(own.seen).toEqual([]);
  });

  test('forwardCookies picks by name, and other headers stay behind unless listed', async () => {
    const own = await api();
    for (const forwardCookies of [['theme', 'sess'], []]) {
      await visitor({ headers, baseUrl: own.origin, forwardCookies }).fetchClient('/');
    }
    expect(own.cookies()).toEqual(['theme=dark', undefined]);
    expect(own.seen[0].headers.authorization).toBeUndefined();
  });

  test('the caller’s own cookie and header win over the visitor’s', async () => {
    const own = await api();
    const { fetchClient } = visitor({
      headers,
      baseUrl: own.origin,
      forwardHeaders: ['authorization'],
    });
    await fetchClient('/', { headers: { Cookie: 'theme=light', Authorization: 'Bearer app' } });
    expect(own.seen[0].headers).toMatchObject({
      cookie: 'theme=light; session=ada',
      authorization: 'Bearer app',
    });
  });

  test.each([
    ['an object', () => ({ accept: 'text/plain' })],
    ['Headers', () => new Headers({ accept: 'text/plain' })],
    ['pairs', () => [['accept', 'text/plain']]],
  ])('%s reused for two visitors is never changed', async (_name, create) => {
    const own = await api((req, res) => res.end(req.headers.cookie));
    const init = Object.freeze({ headers: create() });
    const cookies = ['session=ada', 'session=bo'];
    const calls = cookies.map(async (cookie) => {
      const { fetchClient } = visitor({ headers: { cookie }, baseUrl: own.origin });
      return (await fetchClient('/', init)).text();
    });
    expect(await Promise.all(calls)).toEqual(cookies);
    expect([...new Headers(init.headers)]).toEqual([['accept', 'text/plain']]);
  });
});

describe('Set-Cookie', () => {
  test.each([
    ['session=new; Path=/', 'session=new; theme=dark'],
    ['session=new; Path=/; Secure; HttpOnly; Domain=example.com', 'session=new; theme=dark'],
    ['session=new', 'session=new; theme=dark'],
    ['session=new; Path=/admin', 'session=ada; theme=dark'],
    ['session=; Path=/; Max-Age=0', 'theme=dark'],
    ['session=gone; Path=/; Expires=Thu, 01 Jan 1970 00:00:00 GMT', 'theme=dark'],
    ['extra="a=b"; Path=/', 'extra="a=b"; session=ada; theme=dark'],
  ])('after "%s" on localhost, the next call carries "%s"', async (set, expected) => {
    const own = await api(obey);
    const baseUrl = own.origin.replace('127.0.0.1', 'localhost');
    const { fetchClient, relayed } = visitor({ headers, baseUrl });
    await fetchClient(order('/api/first', { set }));
    await fetchClient('/api/second');
    expect(own.cookies()).toEqual([headers.cookie, expected]);
    expect(relayed()).toEqual([set]);
  });

  test('reaches no other visitor', async () => {
    const own = await api(obey);
    await visitor({ baseUrl: own.origin }).fetchClient(order('/', { set: 'session=ada' }));
    await visitor({ baseUrl: own.origin }).fetchClient('/');
    expect(own.cookies()).toEqual([undefined, undefined]);
  });

  test('is hidden from the procedure, as in a browser, so it cannot end up in the state', async () => {
    const own = await api(obey);
    const { fetchClient } = visitor({ baseUrl: own.origin });
    const response = await fetchClient(order('/', { set: 'session=new; HttpOnly' }));
    expect([...response.headers.keys()]).not.toContain('set-cookie');
  });

  test('counts even when the body after it is cut short', async () => {
    const own = await rawApi((socket) =>
      socket.end(`${head('Set-Cookie: session=new', 'Content-Length: 10')}half`),
    );
    const { fetchClient, relayed } = visitor({ headers, baseUrl: own.origin });
    await failureOf(fetchClient('/'));
    expect(relayed()).toEqual(['session=new']);
  });

  test('from a failed try is carried by the retry', async () => {
    const own = await api(obey);
    const { fetchClient, relayed } = visitor({ baseUrl: own.origin, retries: 1 });
    await fetchClient(order('/', { set: 'session=new', status: 503 }));
    expect(own.cookies()).toEqual([undefined, 'session=new']);
    expect(relayed()).toEqual(['session=new']);
  });
});

describe('redirects', () => {
  test('hop two has the new cookie, and hop three, on another port, has no credentials', async () => {
    const [trusted, other] = [await api(obey), await api(obey)];
    const { fetchClient, relayed } = visitor({
      headers: { ...headers, 'x-tenant': 'ada' },
      trustedOrigins: [trusted.origin],
      forwardHeaders: ['x-tenant'],
    });
    const second = order('/two', { to: order(other.origin, { set: 'session=planted' }) });
    await fetchClient(order(`${trusted.origin}/one`, { set: 'session=new', to: second }), {
      ...include,
      headers: { authorization: 'Bearer app', cookie: 'app=1' },
    });
    expect(trusted.seen[1].headers).toMatchObject({
      cookie: 'app=1; session=new; theme=dark',
      authorization: 'Bearer app',
      'x-tenant': 'ada',
    });
    expect(JSON.stringify(other.seen[0].headers)).not.toMatch(/cookie|authorization|tenant/);
    expect(relayed()).toEqual(['session=new']);
  });

  test('the mark of an own-origin call does not follow one to another origin', async () => {
    const [own, other] = [await api(obey), await api()];
    await visitor({ baseUrl: own.origin }).fetchClient(order('/', { to: other.origin }));
    const marks = [own, other].map(({ seen }) => seen[0].headers['x-headwater-call']);
    expect(marks).toEqual(['1', undefined]);
  });
});
