// Where undici's versions differ from each other, and from node-fetch.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { constants, createSecureServer } from 'node:http2';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, describe, expect, test } from '@jest/globals';
import * as undici7 from 'undici';
import * as undici6 from 'undici-6';
import * as undici716 from 'undici-7-16';
import { needProgram } from '../../support/programs.js';
import { failureOf, head, rawApi, text, visitor } from './support.js';

const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

function agentOf({ Agent }, options) {
  const agent = new Agent(options);
  closers.push(() => agent.destroy());
  return agent;
}

/** The UTF-8 bytes of `words`, one to a character, as `Headers` holds them. */
const utf8 = (words) => Buffer.from(words).toString('latin1');
const answering = (...answers) =>
  rawApi((socket) => socket.write(answers.length > 1 ? answers.shift() : answers[0], 'latin1'));

describe.each([
  ['node-fetch', () => undefined],
  ['undici 6', () => agentOf(undici6)],
  ['undici 7.16', () => agentOf(undici716)],
  [
    'undici 7.16 with an interceptor',
    () => agentOf(undici716).compose(undici716.interceptors.retry()),
  ],
  ['undici 7', () => agentOf(undici7)],
])('bytes above ASCII, over %s', (_name, make) => {
  test.each([
    ['UTF-8', utf8('Łódź')],
    ['UTF-8 for a letter that Latin-1 has', utf8('café')],
    ['not UTF-8', 'caf\xe9 \xff'],
  ])('headers and cookies keep bytes that are %s', async (_kind, value) => {
    const names = ['x-city', 'content-disposition'];
    const cookies = ['a=1', `b=${value}`, `c=${value}`];
    const { origin } = await answering(
      head(
        'Content-Length: 0',
        ...names.map((name) => `${name}: ${value}`),
        ...cookies.map((cookie) => `Set-Cookie: ${cookie}`),
      ),
    );
    const { fetchClient, relayed } = visitor({ dispatcher: make(), baseUrl: origin });
    const { headers } = await fetchClient('/');
    expect([names.map((name) => headers.get(name)), relayed()]).toEqual([[value, value], cookies]);
  });

  test('a redirect is followed, and a status text keeps its bytes', async () => {
    const { origin, requests } = await answering(
      head('Content-Length: 0', `Location: /${utf8('Łódź')}`).replace('200 OK', '302 Found'),
      head('Content-Length: 0').replace('OK', utf8('Dzień dobry')),
    );
    const { statusText } = await visitor({ dispatcher: make() }).fetchClient(origin);
    expect([requests[1], statusText]).toEqual([`GET ${encodeURI('/Łódź')}`, utf8('Dzień dobry')]);
  });
});

test('a header from a mock of undici 7.16 can be read', async () => {
  const dispatcher = new undici716.MockAgent();
  dispatcher.disableNetConnect();
  const { origin } = await answering('');
  const headers = { 'x-city': 'Łódź' };
  dispatcher.get(origin).intercept({ path: '/' }).reply(200, '', { headers });
  const response = await visitor({ dispatcher }).fetchClient(origin);
  expect(response.headers.get('x-city')).toBe(utf8('Łódź'));
});

describe('over HTTP/2', () => {
  const { path: openssl, test } = needProgram({
    names: ['openssl'],
    setting: 'OPENSSL_PATH',
    debianPackage: 'openssl',
  });
  let signed;

  function sign() {
    const folder = mkdtempSync(join(tmpdir(), 'headwater-'));
    const flags =
      'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert';
    execFileSync(openssl, flags.split(' '), { cwd: folder, stdio: 'pipe' });
    const pair = ['key', 'cert'].map((name) => readFileSync(join(folder, name)));
    rmSync(folder, { recursive: true });
    return pair;
  }

  async function call(undici, answer, init) {
    const [key, cert] = (signed ??= sign());
    const server = createSecureServer({ key, cert }).listen(0, '127.0.0.1');
    server.on('stream', (stream) => answer(stream.on('error', () => {})));
    closers.push(() => void server.close());
    await once(server, 'listening');
    const dispatcher = agentOf(undici, { allowH2: true, connect: { ca: cert } });
    return visitor({ dispatcher }).fetchClient(`https://127.0.0.1:${server.address().port}`, init);
  }

  test.each([
    ['undici 6', 'CANCEL', undici6],
    ['undici 7', 'CANCEL', undici7],
    ['undici 7', 'NO_ERROR', undici7],
  ])('%s fails a body that %s cuts short of its length', async (_name, code, undici) => {
    const cut = (stream) => {
      // Waiting for trailers keeps Node from ending the stream before it resets it.
      stream.respond({ 'content-length': 9 }, { waitForTrailers: true });
      stream.on('wantTrailers', () => stream.close(constants[`NGHTTP2_${code}`])).end('part');
    };
    expect(await failureOf(call(undici, cut))).toMatchObject({
      name: 'TypeError',
      code: 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH',
    });
  });

  test.each([
    ['GET', 200, 'whole'],
    ['HEAD', 200, ''],
    ['GET', 304, ''],
  ])('a %s that gets a %i and a length is whole', async (method, status, body) => {
    const answer = (stream) => {
      stream.respond({ ':status': status, 'content-length': 5 });
      if (body) stream.end(body);
    };
    expect(await call(undici7, answer, { method }).then(text)).toBe(body);
  });

  test('undici 7.16 keeps the bytes of a header', async () => {
    const answer = (stream) => stream.respond({ 'x-city': utf8('Łódź') }, { endStream: true });
    expect((await call(undici716, answer)).headers.get('x-city')).toBe(utf8('Łódź'));
  });
});
