// Takes a CPU profile of a warm server, saves it for DevTools, and prints where the time goes.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inBench } from '../lib/bundle.mjs';
import { progress } from '../lib/progress.mjs';
import { measureLoad } from './measure.mjs';

const PROFILE_MS = 5000;

/** The source file of each line of a bundle, from the comments that esbuild leaves in it. */
function sourcesByLine(file) {
  let source;
  return readFileSync(file, 'utf8')
    .split('\n')
    .map((line) => (source = /^\/\/ (\S+\.[cm]?jsx?)$/.exec(line)?.[1] ?? source));
}

function createLocator() {
  const files = new Map();
  return ({ url, lineNumber, functionName }) => {
    if (!url.startsWith('file:')) return url || functionName;
    const file = fileURLToPath(url);
    if (!files.has(file)) files.set(file, existsSync(file) ? sourcesByLine(file) : []);
    return (files.get(file)[lineNumber] ?? file).replace(/.*(node_modules|dist\/esm)\//, '');
  };
}

function printTop(title, samples, count) {
  const total = [...samples.values()].reduce((sum, one) => sum + one, 0);
  console.log(`\n${title}`);
  for (const [name, own] of [...samples].sort((a, b) => b[1] - a[1]).slice(0, count)) {
    console.log(`${((100 * own) / total).toFixed(1).padStart(6)}%  ${name}`);
  }
}

export async function takeProfile(server, page, scenario) {
  progress(`${scenario}: profiling`, server.id);
  await server.ask('startProfile');
  await measureLoad(server, page, PROFILE_MS);
  const profile = await server.ask('stopProfile');
  const file = inBench(`.build/${server.id}-${scenario}.cpuprofile`);
  writeFileSync(file, JSON.stringify(profile));

  const locate = createLocator();
  const [byFile, byFunction] = [new Map(), new Map()];
  const add = (samples, name, count) => samples.set(name, (samples.get(name) ?? 0) + count);
  for (const { callFrame, hitCount = 0 } of profile.nodes) {
    const source = locate(callFrame);
    add(byFile, source, hitCount);
    add(byFunction, `${callFrame.functionName || '(anonymous)'}  ${source}`, hitCount);
  }
  progress(`Saved ${relative('.', file)}`);
  printTop('Own time by file', byFile, 25);
  printTop('Own time by function', byFunction, 35);
}
