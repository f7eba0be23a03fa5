// With no timings to go by, as in a fresh clone, Jest starts the largest files first. The slowest
// are small ones that install, build or start servers, and the run would end with those alone.
import { sep } from 'node:path';
import Sequencer from '@jest/test-sequencer';

const isSlow = ({ path }) => /^(atlas|package|tooling)$/.test(path.split(sep).at(-2));

export default class SlowFirst extends Sequencer {
  async sort(tests) {
    const sorted = await super.sort(tests);
    return [...sorted.filter(isSlow), ...sorted.filter((test) => !isSlow(test))];
  }
}
