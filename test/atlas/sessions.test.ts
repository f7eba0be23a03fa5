import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { createSessions } from '../../fixtures/atlas/server/sessions.js';

const MINUTE_MS = 60_000;

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

function setUp() {
  const sessions = createSessions({ rotateMs: MINUTE_MS });
  const call = (method, cookie, ...rest) => {
    let sent;
    const res = { cookie: (name, value) => (sent = `${name}=${value}`) };
    return { name: sessions[method]({ headers: { cookie } }, res, ...rest)?.name, sent };
  };
  return {
    start: () => call('start', '', 'Explorer').sent,
    resume: (cookie) => call('resume', cookie),
  };
}

test('a replaced cookie works until shortly after its successor is first used', () => {
  const { start, resume } = setUp();
  const first = start();
  expect(resume(first)).toEqual({ name: 'Explorer', sent: undefined });

  jest.advanceTimersByTime(MINUTE_MS);
  const second = resume(first).sent;
  expect(second).not.toBe(first);

  // That response never reached the browser.
  jest.advanceTimersByTime(10 * MINUTE_MS);
  expect(resume(first)).toEqual({ name: 'Explorer', sent: second });

  const third = resume(second).sent;
  expect(resume(first).name).toBe('Explorer');
  jest.advanceTimersByTime(MINUTE_MS);
  expect(resume(first).name).toBeUndefined();
  expect(resume(third).name).toBe('Explorer');
});

test('beyond 5,000 sessions the least recently used goes', () => {
  const { start, resume } = setUp();
  const [active, idle] = Array.from({ length: 5000 }, start);
  resume(active);
  start();
  expect([resume(active).name, resume(idle).name]).toEqual(['Explorer', undefined]);
});
