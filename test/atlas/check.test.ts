import { expect } from '@jest/globals';
import { browserTest } from '../support/browser.js';
import { runCheck } from '../support/check.js';
import { startAtlas } from './support.js';

browserTest(
  'Atlas passes headwater check',
  async () => {
    const { origin } = await startAtlas();
    const { code, stdout } = await runCheck(origin, '--crawl', '8');
    expect([stdout, code]).toEqual(['8 pages, 0 findings.\n', 0]);
  },
  180_000,
);
