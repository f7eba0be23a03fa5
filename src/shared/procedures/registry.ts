// Every procedure of the process, by name, whichever way it was defined.
import { createSlice, reduce, type CacheState } from '../engine/cache.js';
import { toTags } from '../engine/invalidate.js';
import type { Sharing, Source } from '../engine/source.js';
import { withHelp } from '../help.js';
import { singleton } from '../singleton.js';
import { checkProcedure } from './check.js';

export const slice = createSlice('proceduresReducer', 'iguazuRPC');

export const procedures = singleton('procedures', () => new Map<string, Source>());

/**
 * The names defined so far, to warn of a name used twice. A development server empties the set before
 * it runs edited files again.
 */
export const namesDefined = (): Set<string> => singleton('namesDefined', () => new Set<string>());

/** Labels for `invalidate`. A function gets `data: undefined` until there is a result. */
export type Tags<Args, Data> =
  readonly string[] | ((args: Args, data: Data | undefined) => readonly string[]);

/** Holds every procedure's results. Mount it at `iguazuRPC`, or set `getToState`. */
export function proceduresReducer(
  state: CacheState | undefined,
  action: { type: unknown },
): CacheState {
  return reduce(slice, state, action);
}

export function register(
  name: string,
  config: Sharing & { call: unknown; tags?: Tags<never, never> },
  rest: Omit<Source, 'slice' | 'name' | 'tags'>,
): Source {
  if (process.env.NODE_ENV !== 'production') {
    checkProcedure(name, config);
    if (namesDefined().has(name))
      console.warn(
        withHelp(
          'a-name-was-defined-twice',
          `Procedure "${name}" was defined again, and is replaced.`,
        ),
      );
    namesDefined().add(name);
  }
  const { tags } = config;
  const source: Source = {
    ...config,
    ...rest,
    slice,
    name,
    tags:
      tags &&
      ((args, data) =>
        toTags(name, typeof tags === 'function' ? tags(args as never, data as never) : tags)),
  };
  procedures.set(name, source);
  return source;
}
