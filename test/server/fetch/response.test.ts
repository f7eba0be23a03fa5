// The client's `Response` against that of Node's own `fetch`, over generated uses of every member.
import { inspect } from 'node:util';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { api, visitor } from './support.js';

const ANSWERS = {
  '/json': [200, 'application/json', '{"name":"Côte d’Ivoire"}'],
  '/marked': [200, 'application/json', '\uFEFF[1]'],
  '/broken': [502, 'text/html', Buffer.from([0x3c, 0xff, 0xe2, 0x82])],
  '/form': [201, 'application/x-www-form-urlencoded', 'a=1&b=%C3%A9'],
  '/empty': [200, 'text/plain', ''],
  '/none': [204, 'text/plain', ''],
  '/moved': [302, 'text/plain', ''],
};

function answer(req, res) {
  const [status, type, body] = ANSWERS[req.url];
  res.sendDate = false;
  res
    .writeHead(status, { 'Content-Type': type, Location: '/json', 'X-Many': ['a', 'b'] })
    .end(body);
}

const field = (name) => (response) => response[name];
const USES = {
  ...Object.fromEntries(
    ['type', 'url', 'redirected', 'status', 'ok', 'statusText', 'bodyUsed'].map((name) => [
      name,
      field(name),
    ]),
  ),
  // Node's own fetch closes the connection after a HEAD.
  headers: ({ headers }) => [...headers].filter(([name]) => !/connection|keep-alive/.test(name)),
  body: ({ body }) => body && body.locked,
  text: (response) => response.text(),
  json: (response) => response.json(),
  arrayBuffer: async (response) => [...new Uint8Array(await response.arrayBuffer())],
  bytes: async (response) => [...(await response.bytes())],
  blob: (response) => response.blob().then(async (blob) => [blob.type, await blob.text()]),
  formData: async (response) => [...(await response.formData())],
  clone: async (response) => [response.clone().url, await response.clone().text()],
  lock: ({ body }) => void body?.getReader(),
  stream: async ({ body }) => [...new Uint8Array(await new Response(body).arrayBuffer())],
  kind: (response) => [response instanceof Response, String(response), JSON.stringify(response)],
};

async function outcomesOf(response, uses) {
  const outcomes = [];
  for (const use of uses) {
    const outcome = new Promise((resolve) => resolve(USES[use](response)));
    outcomes.push([use, JSON.stringify(await outcome.catch(({ name }) => name))]);
  }
  return outcomes;
}

test('every member of Response is covered here', () => {
  const members = Object.getOwnPropertyNames(Response.prototype);
  expect(members.filter((name) => !(name in USES))).toEqual([]);
});

test('any series of uses gives what it does with Node’s own fetch', async () => {
  const { origin } = await api(answer);
  const { fetchClient } = visitor();
  const property = fc.asyncProperty(
    fc.constantFrom(...Object.keys(ANSWERS)),
    fc.constantFrom('GET', 'GET', 'GET', 'HEAD'),
    fc.array(fc.constantFrom(...Object.keys(USES)), { minLength: 2, maxLength: 5 }),
    async (path, method, uses) => {
      const request = [`${origin}${path}#part`, { method }];
      expect(await outcomesOf(await fetchClient(...request), uses)).toEqual(
        await outcomesOf(await fetch(...request), uses),
      );
    },
  );
  await fc.assert(property, { seed: 13, numRuns: 300 });
});

test('it can be logged', async () => {
  const { origin } = await api(answer);
  expect(inspect(await visitor().fetchClient(`${origin}/form`))).toMatch(/status: 201/);
});
