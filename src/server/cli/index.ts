#!/usr/bin/env node
import { parseArgs } from 'node:util';
import { toPrintable } from '../check/finding.js';
import { VERSION } from '../version.js';
import { runCheck } from './check.js';
import { init } from './init.js';

const USAGE = `Usage: headwater init <dir>
       headwater check <url>... [--crawl <n>] [--storage <file>] [--json]

init writes a small Express app with one server-rendered page to <dir>, which must be new or empty.
The app gets this copy of Headwater, as a tarball in its vendor folder.

check opens each page as a crawler and in Chromium, and says what is wrong. It exits with 1 if it
finds anything, and with 2 if it cannot run.

Options:
  --crawl <n>       Follow links within the origin, up to n pages in all
  --storage <file>  Also visit signed in, from Playwright's saved state
  --json            Give the report as JSON
  -v, --version     Show Headwater's version
  -h, --help        Show this text`;

const quoteForShell = (word: string): string =>
  /^[\w./:\\-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

function main(): string {
  const { values, positionals } = parseArgs({
    options: { help: { type: 'boolean', short: 'h' }, version: { type: 'boolean', short: 'v' } },
    allowPositionals: true,
    strict: false,
  });
  const [command, folder, ...extra] = positionals;
  const refuse = (problem: string): Error => new Error(`${problem}\n\n${USAGE}`);
  if (values.help) return USAGE;
  if (values.version) return VERSION;
  const [option] = Object.keys(values);
  if (option) throw refuse(`there is no option "${option}".`);
  if (command !== 'init') {
    throw refuse(command ? `there is no command "${command}".` : 'name a command.');
  }
  if (!folder || extra.length > 0) throw refuse('init takes one folder.');

  init(folder);
  return `Your app is in ${folder}. Next:

  cd ${quoteForShell(folder)}
  npm install
  npm run dev`;
}

const [command, ...args] = process.argv.slice(2);
if (command === 'check' && !args.includes('--help') && !args.includes('-h')) {
  process.exitCode = await runCheck(args).catch((error: Error) => {
    console.error(`headwater: ${toPrintable(error.message)}`);
    return 2;
  });
} else {
  try {
    console.log(main());
  } catch (error) {
    console.error(`headwater: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
