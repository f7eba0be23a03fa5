// The flaky API. Every answer quotes the cookies that it was sent, so a mix-up shows in the page.
import { createServer } from 'node:http';
import { roll } from './dice.mjs';

const { seed } = JSON.parse(process.argv[2]);
const FAULT_RATE = 0.01;

function sendHalf(res, body, then) {
  res.writeHead(200, { 'content-length': body.length }).write(body.slice(0, 10), then);
}

const faults = {
  stall: () => {},
  stallInBody: (res, body) => sendHalf(res, body),
  reset: (res) => res.socket.resetAndDestroy(),
  truncate: (res, body) => sendHalf(res, body, () => res.destroy()),
  error: (res) => res.writeHead(500).end(),
};
const names = Object.keys(faults);
const counts = { calls: 0, ...Object.fromEntries(names.map((name) => [name, 0])) };
const tries = new Map();

const server = createServer((req, res) => {
  const { cookie = 'anonymous' } = req.headers;
  const call = `${req.url} ${cookie}`;
  const nth = tries.set(call, (tries.get(call) ?? 0) + 1).get(call);
  const body = JSON.stringify(`[${call}]`);
  counts.calls += 1;

  const fault = names[Math.floor(roll(seed, 'fault', call, nth) / FAULT_RATE)];
  if (fault) {
    counts[fault] += 1;
    return faults[fault](res, body);
  }
  if (req.url === '/me') res.setHeader('set-cookie', `${cookie.split('.')[0]}.rotated; Path=/`);
  const longestMs = req.url === '/tips' ? 500 : 20;
  setTimeout(() => res.end(body), roll(seed, 'delay', call, nth) * longestMs);
});
// Idle sockets are then the page server's to close.
server.keepAliveTimeout = 0;
server.listen(0, '127.0.0.1', 4096, () => process.send([server.address().port]));

process.on('message', () => process.send(counts));
process.on('disconnect', () => process.exit());
