import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import https from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, expect } from '@jest/globals';
import express from 'express';
import { ssr } from 'headwater/server';
import { Agent } from 'undici';
import { createStore } from '../../../fixtures/apps/store.js';
import { procedure, Show } from '../../support/page.js';
import { needProgram } from '../../support/programs.js';
import { failureOf, visitor } from './support.js';

const { path: openssl, test } = needProgram({
  names: ['openssl'],
  setting: 'OPENSSL_PATH',
  debianPackage: 'openssl',
});
const run = promisify(execFile);
const folder = mkdtempSync(join(tmpdir(), 'headwater-'));
const [keyFile, certFile] = [join(folder, 'key.pem'), join(folder, 'cert.pem')];
const servers = [];
let signing;

afterAll(() => {
  for (const server of servers) server.close().closeAllConnections();
  rmSync(folder, { recursive: true, force: true });
});

async function serveTls(handler, optionsFor = () => {}) {
  const flags =
    'req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
  await (signing ??= run(openssl, [...flags.split(' '), '-keyout', keyFile, '-out', certFile]));
  const [key, cert] = [readFileSync(keyFile), readFileSync(certFile)];
  const server = https
    .createServer({ key, cert, ...optionsFor(cert) }, handler)
    .listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return { origin: `https://127.0.0.1:${server.address().port}`, cert, key };
}

test.each([false, true])(
  'on a TLS server a relative URL (public: %s) says to set baseUrl',
  async (isPublic) => {
    const load = procedure(({ fetchClient }) => fetchClient('/api'), { public: isPublic });
    const errors = [];
    const onError = (error) => errors.push(error.message);
    const page = ssr({ createStore, render: () => <Show of={load} />, onError });
    const { origin, cert } = await serveTls(express().use(page));
    const [response] = await once(https.get(origin, { ca: cert }), 'response');
    expect(response.resume().statusCode).toBe(502);
    expect(errors).toEqual([expect.stringContaining('Set fetch.baseUrl')]);
  },
);

test('an unknown certificate is refused, until NODE_EXTRA_CA_CERTS names it', async () => {
  const { origin } = await serveTls((req, res) => res.end(req.headers.cookie));
  const error = await failureOf(visitor({ baseUrl: origin }).fetchClient('/'));
  expect(error.code).toBe('DEPTH_ZERO_SELF_SIGNED_CERT');

  // Node reads that setting at start-up, so this half runs the built package in a new process.
  const script = `
    const { createFetchClient } = require('headwater/server');
    const req = { headers: { cookie: 'session=ada' } };
    createFetchClient({ req, baseUrl: process.argv[1], timeoutMs: 20000 })('/')
      .then((response) => response.text())
      .then(console.log);`;
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: certFile };
  const { stdout } = await run(process.execPath, ['-e', script, origin], { env });
  expect(stdout).toBe('session=ada\n');
});

test('a dispatcher presents a client certificate', async () => {
  const { origin, cert, key } = await serveTls(
    (req, res) => res.end(req.socket.getPeerCertificate().subject.CN),
    (ca) => ({ ca, requestCert: true }),
  );
  const callWith = (connect) => visitor({ dispatcher: new Agent({ connect }) }).fetchClient(origin);
  expect(await (await callWith({ ca: cert, cert, key })).text()).toBe('test');
  expect((await failureOf(callWith({ ca: cert }))).name).toBe('TypeError');
});
