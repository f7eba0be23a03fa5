// Finds and starts Chromium, through playwright-core.
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import type { Browser, BrowserContext } from 'playwright-core';

const COMMAND_NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const USUAL_PATHS = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  '/Applications/Chromium.app/Contents/MacOS/Chromium',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
];

export const firstLineOf = (error: unknown): string =>
  String((error as Error).message ?? error).split('\n', 1)[0]!;

export async function launchBrowser(): Promise<Browser> {
  const { chromium } = await import('playwright-core').catch((cause: unknown) => {
    throw new Error('check needs playwright-core. Run: npm install --save-dev playwright-core', {
      cause,
    });
  });
  const { CHROMIUM_PATH, PATH = '' } = process.env;
  const onPath = COMMAND_NAMES.flatMap((name) =>
    PATH.split(delimiter).map((folder) => join(folder, name)),
  );
  const candidates = CHROMIUM_PATH
    ? [CHROMIUM_PATH]
    : [...onPath, ...USUAL_PATHS, chromium.executablePath()];
  const executablePath = candidates.find((path) => existsSync(path));
  if (!executablePath) {
    throw new Error(
      `there is no browser ${CHROMIUM_PATH ? `at ${CHROMIUM_PATH}` : 'to be found'}. Install Chromium or Chrome, or set CHROMIUM_PATH to it.`,
    );
  }
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking'];
  return chromium.launch({ executablePath, args }).catch((cause: unknown) => {
    throw new Error(
      `${executablePath} did not start (${firstLineOf(cause)}). Set CHROMIUM_PATH to Chromium or Chrome.`,
      { cause },
    );
  });
}

export type StorageState = Awaited<ReturnType<BrowserContext['storageState']>>;

/** Reads a file of Playwright's saved state, and tries it in the browser. */
export async function readStorageState(browser: Browser, file: string): Promise<StorageState> {
  try {
    const storageState = JSON.parse(
      readFileSync(file, 'utf8').replace(/^\uFEFF/, ''),
    ) as StorageState;
    if (!(storageState?.cookies?.length || storageState?.origins?.length))
      throw new Error('it has no cookies or origins');
    await (await browser.newContext({ storageState })).close();
    return storageState;
  } catch (cause) {
    // JSON's own message quotes the file, which holds a session.
    const problem = cause instanceof SyntaxError ? 'it is not JSON' : firstLineOf(cause);
    throw new Error(
      `--storage ${file} cannot be used: ${problem}. Save one with Playwright’s storageState().`,
      { cause },
    );
  }
}
