// Preloaded into Atlas, to say how often each page rendered, and how many public calls no plan had started.
import { subscribe } from 'node:diagnostics_channel';

subscribe('headwater:page', ({ passes, loads, guesses = [] }) => {
  const guessed = new Set(guesses.map(({ name, args }) => name + args));
  const missed = loads.filter((load) => load.isPublic && !guessed.has(load.procedure + load.args));
  console.error(JSON.stringify({ passes: passes.length, missed: missed.length }));
});
