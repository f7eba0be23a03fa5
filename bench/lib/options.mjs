import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { BROWSER_CONTENDERS } from '../browser/contenders.mjs';
import { FLOORS, SERVERS } from '../server/contenders.mjs';

const SUITES = [
  'cpu',
  'latency',
  'large',
  'http',
  'stored',
  'crawl',
  'state',
  'browser',
  'navigation',
  'size',
];
const CONTENDERS = [...new Set([...Object.keys(SERVERS), ...Object.keys(BROWSER_CONTENDERS)])];

export const USAGE = `Usage: npm run bench -- [flags]

  --suites a,b      ${SUITES.join(', ')} (default: all)
  --contenders a,b  server: ${Object.keys(SERVERS).join(', ')}
                    browser: ${Object.keys(BROWSER_CONTENDERS).join(', ')}
  --rounds n        Rounds of each measurement (default 9)
  --round-ms n      Load on each server in a round (default 600)
  --warm-up-ms n    Load on each server before the rounds (default 15000; a slow one gets up to 3×)
  --profile name    Take a CPU profile of one server in the cpu, large and http suites
  --beside folder   Also run Headwater's servers from the dist/ of another checkout, and compare CPU
  --no-docs         Leave docs/ alone. Implied by --suites, --contenders, --profile and --beside`;

function listOf(flag, text, known) {
  const names = text?.split(',') ?? known;
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`--${flag}: there is no "${unknown}".`);
  return new Set(names);
}

function numberOf(flag, text, max) {
  const value = Number(text);
  if (Number.isInteger(value) && value >= 1 && value <= max) return value;
  throw new Error(`--${flag} must be a whole number from 1 to ${max}, not "${text}".`);
}

export function readOptions() {
  const { values } = parseArgs({
    options: {
      suites: { type: 'string' },
      contenders: { type: 'string' },
      rounds: { type: 'string', default: '9' },
      'round-ms': { type: 'string', default: '600' },
      'warm-up-ms': { type: 'string', default: '15000' },
      profile: { type: 'string' },
      beside: { type: 'string' },
      'no-docs': { type: 'boolean' },
      help: { type: 'boolean' },
    },
  });
  const { profile, help } = values;
  if (profile !== undefined && !Object.hasOwn(SERVERS, profile)) {
    throw new Error(`--profile: there is no server "${profile}".`);
  }
  const beside = values.beside && resolve(values.beside);
  if (beside && !existsSync(join(beside, 'dist/esm'))) {
    throw new Error(`--beside: ${beside} has no dist/. Install and build it first.`);
  }
  const suites = listOf('suites', values.suites ?? (profile && 'cpu'), SUITES);
  // Growth is measured against the small page, and latency needs servers that load has warmed.
  if (suites.has('large') || suites.has('latency')) suites.add('cpu');
  const contenders = listOf('contenders', values.contenders ?? profile, CONTENDERS);

  return {
    help,
    suites,
    profile,
    beside,
    isChosen: (id) => FLOORS.includes(id) || id === profile || contenders.has(id),
    rounds: numberOf('rounds', values.rounds, 50),
    roundMs: numberOf('round-ms', values['round-ms'], 10_000),
    warmUpMs: numberOf('warm-up-ms', values['warm-up-ms'], 60_000),
    shouldWriteDocs: !(
      values['no-docs'] ||
      values.suites ||
      values.contenders ||
      profile ||
      beside
    ),
  };
}
