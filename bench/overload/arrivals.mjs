// An open loop: visitors come at their own times, each on a new connection, however the server is doing.
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { parse } from '../server/connection.mjs';
import { holds } from '../server/visit.mjs';
import { roll } from '../soak/dice.mjs';

export const PATIENCE_MS = 3000;
const MOST_VISITORS = 20_000;

/** Gives `good`, `shed`, `failed` or `left`. */
function visit(port, { cookie, turns: [{ path, markup }] }) {
  return new Promise((resolve) => {
    const chunks = [];
    const socket = connect({ host: '127.0.0.1', port, noDelay: true });
    const end = (outcome) => (clearTimeout(timer), socket.destroy(), resolve(outcome));
    const timer = setTimeout(end, PATIENCE_MS, 'left');
    socket.on('data', (chunk) => chunks.push(chunk));
    socket.on('error', () => end('failed'));
    socket.on('end', () => {
      const { status, body } = parse(Buffer.concat(chunks)) ?? {};
      if (status === 200 && holds(body, markup)) end('good');
      else end(status === 503 ? 'shed' : 'failed');
    });
    socket.write(
      `GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAccept: text/html\r\nCookie: ${cookie}\r\nConnection: close\r\n\r\n`,
    );
  });
}

/** Poisson arrivals. Gives, once the last has arrived, each one's time and the promise of its outcome. */
export async function arrive(port, page, { perSecond, durationMs, seed }) {
  const visitors = [];
  const startedAt = performance.now();
  for (let atMs = 0; atMs < durationMs && visitors.length < MOST_VISITORS;) {
    const waitMs = startedAt + atMs - performance.now();
    if (waitMs > 0) await sleep(waitMs);
    visitors.push({ atMs, outcome: visit(port, page) });
    atMs -= (Math.log(1 - roll(seed, visitors.length)) * 1000) / perSecond;
  }
  await sleep(startedAt + durationMs - performance.now());
  return visitors;
}
