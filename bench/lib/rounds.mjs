import { progress } from './progress.mjs';

/**
 * Measures each contender once a round, starting with a different one each time, so that a slow
 * spell of the machine falls on all alike. Gives `{ [id]: { [measure]: one value for each round } }`.
 */
export async function interleave(name, ids, rounds, measure) {
  const samples = Object.fromEntries(ids.map((id) => [id, {}]));
  for (let round = 0; round < rounds; round += 1) {
    for (let turn = 0; turn < ids.length; turn += 1) {
      const id = ids[(round + turn) % ids.length];
      progress(`${name}: round ${round + 1} of ${rounds}`, id);
      for (const [key, value] of Object.entries(await measure(id))) {
        (samples[id][key] ??= []).push(value);
      }
    }
  }
  return samples;
}
