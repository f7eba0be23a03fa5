// Writes a run into docs/benchmarks.md, between its marker comments.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { format, resolveConfig } from 'prettier';
import { inBench } from '../lib/bundle.mjs';
import { isPinned } from '../lib/cores.mjs';
import { drawChart } from './chart.mjs';
import { describeResults } from './tables.mjs';

const PAGE = inBench('../docs/benchmarks.md');
const [START, END] = ['<!-- results:start -->', '<!-- results:end -->'];
const PACKAGES = [
  'react',
  'express',
  'next',
  '@tanstack/react-query',
  '@reduxjs/toolkit',
  'iguazu',
  'iguazu-rpc',
];

const versionIn = (folder) => JSON.parse(readFileSync(inBench(`${folder}/package.json`))).version;

function describeRun({ chromium, loadAtStart }, { rounds, roundMs, warmUpMs }) {
  const versions = [
    `Headwater ${versionIn('..')}`,
    `Node ${process.versions.node}`,
    `Chromium ${chromium}`,
    ...PACKAGES.map((name) => `${name} ${versionIn(`node_modules/${name}`)}`),
  ];
  return [
    `- **Run:** ${new Date().toISOString().slice(0, 10)}, \`--rounds ${rounds} --round-ms ${roundMs} --warm-up-ms ${warmUpMs}\`.`,
    `- **Machine:** ${cpus()[0].model.trim()}, ${availableParallelism()} cores (${isPinned ? 'pinned' : 'not pinned'}), ` +
      `${Math.round(totalmem() / 2 ** 30)} GiB, ${type()}. Load average at the start: ${loadAtStart.toFixed(1)}.`,
    `- **Versions:** ${versions.join(', ')}.`,
  ].join('\n');
}

export const tidy = async (markdown) =>
  format(markdown, { ...(await resolveConfig(PAGE)), parser: 'markdown' });

export async function writeDocs(results, options) {
  const page = readFileSync(PAGE, 'utf8');
  const [start, end] = [page.indexOf(START), page.indexOf(END)];
  if (start < 0 || end < start) throw new Error(`${PAGE} needs ${START} and then ${END}.`);
  const parts = [
    page.slice(0, start + START.length),
    '![Bar charts of server CPU, latency, browser time and bundle size](images/bench.svg)',
    describeRun(results, options),
    describeResults(results),
    page.slice(end),
  ];
  mkdirSync(inBench('../docs/images'), { recursive: true });
  writeFileSync(inBench('../docs/images/bench.svg'), drawChart(results));
  writeFileSync(PAGE, await tidy(parts.join('\n\n')));
}
