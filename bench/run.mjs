// The benchmark. docs/benchmarks.md has the method, and `--help` the flags.
import { mkdirSync, writeFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { findChromium } from './browser/chromium.mjs';
import { runBrowserSuite } from './browser/suite.mjs';
import { inBench } from './lib/bundle.mjs';
import { readOptions, USAGE } from './lib/options.mjs';
import { progress } from './lib/progress.mjs';
import { runNavigationSuite } from './navigation/suite.mjs';
import { tidy, writeDocs } from './report/docs.mjs';
import { table } from './report/format.mjs';
import { describeResults } from './report/tables.mjs';
import { targetRows } from './report/targets.mjs';
import { runServerSuites } from './server/suite.mjs';
import { runSizeSuite } from './size/suite.mjs';
import { runStateSuite } from './state/suite.mjs';

let options;
try {
  options = readOptions();
  if (!options.help && ['browser', 'navigation'].some((one) => options.suites.has(one)))
    findChromium();
} catch (error) {
  console.error(`${error.message}\n\n${USAGE}`);
  process.exit(2);
}
if (options.help) {
  console.log(USAGE);
  process.exit();
}

const { suites } = options;
const results = {
  loadAtStart: loadavg()[0],
  ...(await runServerSuites(options)),
  ...(suites.has('state') && { state: await runStateSuite(options) }),
  ...(suites.has('browser') && (await runBrowserSuite(options))),
  ...(suites.has('navigation') && { navigation: await runNavigationSuite(options) }),
  ...(suites.has('size') && { size: await runSizeSuite() }),
};

mkdirSync(inBench('.build'), { recursive: true });
writeFileSync(inBench('.build/results.json'), JSON.stringify(results));
progress('Every round is in bench/.build/results.json');
console.log(`\n${await tidy(describeResults(results))}`);
const targets = targetRows(results);
if (targets.length > 0) console.log(await tidy(`### Targets\n\n${table(targets)}`));
if (options.shouldWriteDocs) {
  await writeDocs(results, options);
  progress('Wrote docs/benchmarks.md and docs/images/bench.svg');
}
