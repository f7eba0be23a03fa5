// With no timings to go by, as in a fresh clone, Jest starts the largest files first. The slowest
// are small ones that install, build or start servers, and the run would end with those alone.
import { sep } from 'node:path';
import Sequencer from '@jest/test-sequencer';

function turnOf({ path, context }) {
  if (/^(atlas|bundlers|package|tooling)$/.test(path.split(sep).at(-2))) return 0;
  return context.config.displayName.name === 'system' ? 1 : 2;
}

export default class SlowFirst extends Sequencer {
  async sort(tests) {
    return (await super.sort(tests)).toSorted((a, b) => turnOf(a) - turnOf(b));
  }
}
