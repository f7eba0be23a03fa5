import { afterAll } from '@jest/globals';
import { transport } from '../../support/page.js';

/** Runs the suites of this folder again, over a dispatcher. */
export async function runSuitesOver(dispatcher, names) {
  transport.dispatcher = dispatcher;
  afterAll(() => dispatcher.destroy());
  for (const name of names) await import(`./${name}.test.js`);
}
