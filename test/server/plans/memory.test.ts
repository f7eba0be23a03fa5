import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, test } from '@jest/globals';
import { createPlans } from '../../../src/server/plans/plans.js';
import { idOf } from '../../../src/shared/engine/source.js';

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
const heapBytes = () => (collect(), collect(), process.memoryUsage().heapUsed);

const source = { slice: { id: 'procedures' }, name: 'get', public: true };

/** Tells whether the page's one call was guessed. */
function visit(plans, route, id) {
  const [args, key] = [`n${id}`, `"n${id}"`];
  const call = { source, args, key, argsText: key, id: idOf(source, key), isClaimed: true };
  const plan = plans.planFor(`/${route}/${args}`, false);
  let isGuessed = false;
  plan.start((guess) => ((isGuessed ||= guess.key === key), call));
  plan.learn({ made: [call], privateCalls: 0, otherLoads: 0, mayKeep: () => true });
  return isGuessed;
}

test('100,000 URLs of 10,000 routes stay within maxBytes, and a busy route stays known', () => {
  const maxBytes = 8 * 2 ** 20;
  const held = { plans: createPlans({ maxBytes }) };
  const guessed = { busy: 0, others: 0 };
  for (let id = 0; id < 100_000; id += 1) {
    if (id % 10) guessed.others += visit(held.plans, `r${Math.floor(id / 10)}`, id);
    else guessed.busy += visit(held.plans, 'busy', id);
  }
  expect(guessed.busy).toBeGreaterThan(9990);
  expect(guessed.others).toBeGreaterThan(50_000);

  const withPlans = heapBytes();
  expect(visit(held.plans, 'busy', 100_000)).toBe(true);
  delete held.plans;
  expect(withPlans - heapBytes()).toBeLessThan(maxBytes);
}, 60_000);
