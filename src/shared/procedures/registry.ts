// Every procedure of the process, by name, whichever way it was defined.
import { createSlice, reduce, type CacheState } from '../engine/cache.js';
import { toTags } from '../engine/invalidate.js';
import type { Sharing, Source } from '../engine/source.js';
import { singleton } from '../singleton.js';
import { expectThat } from '../values.js';

export const slice = createSlice('proceduresReducer', 'iguazuRPC');

export const procedures = singleton('procedures', () => new Map<string, Source>());

/** Labels for `invalidate`. A function gets `data: undefined` until there is a result. */
export type Tags<Args, Data> =
  readonly string[] | ((args: Args, data: Data | undefined) => readonly string[]);

/** Holds every procedure's results. Mount it at `iguazuRPC`, or set `getToState`. */
export function proceduresReducer(state: CacheState = {}, action: { type: unknown }): CacheState {
  return reduce(slice, state, action);
}

export function checkDuration(place: string, value: unknown): void {
  const isValid = value === undefined || (typeof value === 'number' && value >= 0);
  expectThat(isValid, place, 'a number of 0 or more', value);
}

/** Checks what both styles of procedure have in common, and makes the name known. */
export function register(
  name: string,
  config: Sharing & { call: unknown; tags?: Tags<never, never> },
  rest: Omit<Source, 'slice' | 'name'>,
): Source {
  const { call, share, tags } = config;
  const isName = typeof name === 'string' && name && !(name in {});
  expectThat(isName, 'A procedure’s name', 'a string that is not empty or built in', name);
  const place = `Procedure "${name}"`;
  expectThat(typeof call === 'function', `${place}: call`, 'a function', call);
  if (share) {
    expectThat(config.public, `${place}: public`, 'true, to use share', config.public);
    expectThat(share.ttlMs > 0, `${place}: share.ttlMs`, 'a number above 0', share.ttlMs);
    checkDuration(`${place}: share.staleMs`, share.staleMs);
  }
  const source: Source = { ...rest, slice, name, public: config.public, share };
  if (typeof tags === 'function') {
    source.tags = (args, data) => toTags(place, tags(args as never, data as never));
  } else if (tags) {
    const list = toTags(place, tags);
    source.tags = () => list;
  }
  if (procedures.has(name)) console.warn(`${place} was defined again, and has been replaced.`);
  procedures.set(name, source);
  return source;
}
