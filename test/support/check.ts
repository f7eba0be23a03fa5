import { execFile } from 'node:child_process';
import { browserPath } from './browser.js';
import { manifest, outsideEnv } from './pack.js';

/** Runs the built `headwater check`. An object among the arguments adds to its environment. */
export function runCheck(...all) {
  const args = all.filter((one) => typeof one === 'string');
  const env = {
    ...outsideEnv,
    CHROMIUM_PATH: browserPath,
    ...all.find((one) => typeof one === 'object'),
  };
  return new Promise((resolve) => {
    execFile(
      process.execPath,
      [manifest.bin.headwater, 'check', ...args],
      { env },
      (error, stdout, stderr) => resolve({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}
