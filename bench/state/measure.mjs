// Runs in a process of its own, and prints the cost of sending a large state.
import { renderPage } from 'headwater/server';
import { legacy_createStore } from 'redux';
import { countAllocations } from '../lib/allocations.mjs';
import { interleave } from '../lib/rounds.mjs';

/** Each sample sends this much in all, so that both sizes pay their share of garbage collection. */
const SAMPLE_MEGABYTES = 20;

const rowAt = (index) => ({
  id: 1_000_000 + index,
  name: `Product ${1_000_000 + index}`,
  summary: 'Forged steel & ash, for <daily> use.',
  tags: ['tools', 'workshop'],
  offer: { price: 12.5, inStock: true },
});

function stateOf(megabytes) {
  const length = Math.ceil((megabytes * 1e6) / (JSON.stringify(rowAt(0)).length + 1));
  return { rows: Array.from({ length }, (_, index) => rowAt(index)) };
}

const senders = {
  floor: (state) => JSON.stringify(state).replaceAll('<', '\\u003c'),
  async headwater(state) {
    const createStore = () => legacy_createStore(() => state);
    return (await renderPage({ url: '/', createStore, render: () => 'Page' })).html;
  },
};

async function measure(send, megabytes) {
  const state = stateOf(megabytes);
  const times = SAMPLE_MEGABYTES / megabytes;
  globalThis.gc();
  const stopCounting = countAllocations();
  const startedAt = performance.now();
  for (let time = 0; time < times; time += 1) {
    if (Buffer.byteLength(await send(state)) < megabytes * 1e6) throw new Error('State was lost.');
  }
  const ms = (performance.now() - startedAt) / times;
  return { [`ms${megabytes}`]: ms, [`bytes${megabytes}`]: stopCounting() / times };
}

for (const send of Object.values(senders)) await measure(send, 1);
const samples = await interleave(
  'state',
  Object.keys(senders),
  Number(process.argv[2]),
  async (id) => ({ ...(await measure(senders[id], 1)), ...(await measure(senders[id], 10)) }),
);
console.log(JSON.stringify(samples));
