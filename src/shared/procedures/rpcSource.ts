// A procedure in iguazu-rpc's style keeps its own cache, through hooks. This file describes such a procedure
// to the engine. The app's cache is stored whole, under one key. Beside it a "note", an entry under a call's
// own key, holds only what the app's cache would lose: a result that it does not keep, or an error.
import { Map as ImmutableMap } from 'immutable';
import type { Cache, Entry } from '../engine/cache.js';
import type { Call, Landing, Outcome, Sharing, Source, Target } from '../engine/source.js';
import { toRecord } from '../errors/record.js';
import { revival } from '../state/format.js';
import { seal, unseal } from '../state/seal.js';
import { singleton } from '../singleton.js';
import { expectThat, isError, isObject, isThenable } from '../values.js';
import { procedures, register } from './registry.js';

export interface RpcProcedure<
  Args = unknown,
  Data = unknown,
  Store = ImmutableMap<unknown, Data>,
> extends Sharing {
  /** Gives the cached result, or throws to say that a call is needed. */
  getResultFromCache(input: { args: Args; cache: Store }): unknown;
  /** Gets the data for `args`. It must return a promise. */
  call(context: Call<Args>): PromiseLike<Data>;
  /**
   * Gives the new cache. It gets `result` after a success, `error` after an error, and neither when clearing.
   * Default: the cache stays as it is.
   */
  buildUpdatedCache?(input: { cache: Store; args: Args; result?: Data; error?: unknown }): unknown;
  /** How other procedures may change this procedure's cache. Default: they may not. */
  cacheModifier?(input: { cache: Store }): (...instructions: never[]) => unknown;
  /** After a success, the changes to ask of other procedures, by name. Default: none. */
  modifyOtherCaches?(input: {
    cache: Store;
    args: Args;
    result: Data;
  }): Record<string, (modifyCache: (...instructions: unknown[]) => void) => void>;
  /** Labels under which a shared result can be invalidated on the server. Default: none. */
  tags?: readonly string[] | { of(args: Args, data: Data | undefined): readonly string[] }['of'];
}

type Hooks = RpcProcedure<unknown, unknown, unknown>;

/** The key of the app's cache. No call's key can equal it, since a string argument would be in quotes. */
const CACHE_KEY = 'cache';

export const hooksOf = singleton('rpcHooks', () => new WeakMap<Source, Hooks>());

export function findProcedure(name: string): Source {
  const source = procedures.get(name);
  if (source) return source;
  throw new Error(`There is no procedure "${String(name)}". Pass it to setProcedures first.`);
}

export const ownCache = (cache: Cache, source: Source): unknown =>
  unseal(cache.get(source, CACHE_KEY)?.data, ImmutableMap);

/** Writes even the same value again, because the app may have changed it in place. */
export function setOwnCache(cache: Cache, source: Source, updated: unknown): void {
  cache.set(source, CACHE_KEY, { data: seal(updated) });
}

type Hit = { value: unknown; from: Entry | undefined };

const lastHits = singleton('rpcHits', () => new WeakMap<Target, Hit>());

/** What the app's own cache holds for these arguments, or `undefined` on a miss. */
export function lookUp(cache: Cache, target: Target): Hit | undefined {
  const { source, args } = target;
  const own = ownCache(cache, source);
  let value: unknown;
  try {
    value = hooksOf.get(source)!.getResultFromCache({ cache: own, args });
  } catch {
    return undefined;
  }
  // A hook that builds its result, say with `toJS()`, would otherwise seem to change on every read.
  const hit = { value, from: cache.get(source, CACHE_KEY) };
  const last = lastHits.get(target);
  if (last && last.from === hit.from && isObject(last.value) && isObject(value)) return last;
  lastHits.set(target, hit);
  return hit;
}

function read(cache: Cache, target: Target): Entry | undefined {
  const hit = lookUp(cache, target);
  const note = cache.get(target.source, target.key);
  // A note that is not `held` only describes a value in the app's cache, and means nothing once that
  // value is gone.
  if (!hit) return note?.held && note;
  if (hit.value === undefined && note) return note;
  if (!isError(hit.value)) return { data: hit.value };
  return { error: toRecord(hit.value), ...(note?.stale && { stale: true }) };
}

function modifyOthers(
  cache: Cache,
  by: Source,
  input: { cache: unknown; args: unknown; result: unknown },
): void {
  const changes = hooksOf.get(by)!.modifyOtherCaches?.(input) ?? {};
  for (const [name, instruct] of Object.entries(changes)) {
    const other = findProcedure(name);
    const modifier = hooksOf.get(other)?.cacheModifier;
    const place = `Procedure "${name}", which "${by.name}" modifies: cacheModifier`;
    let updated = ownCache(cache, other);
    instruct((...instructions) => {
      expectThat(modifier, place, 'a function', modifier);
      updated = modifier({ cache: updated })(...(instructions as never[]));
    });
    setOwnCache(cache, other, updated);
  }
}

function write(cache: Cache, landing: Landing): Outcome {
  const { source, args, key, outcome, entry, isSuperseded, isWatched } = landing;
  const { buildUpdatedCache } = hooksOf.get(source)!;
  const before = ownCache(cache, source);
  const hasFailed = 'error' in outcome;
  if (buildUpdatedCache && !isSuperseded) {
    const resultOrError = hasFailed ? { error: outcome.error } : { result: outcome.data };
    setOwnCache(cache, source, buildUpdatedCache({ cache: before, args, ...resultOrError }));
  }
  const hit = lookUp(cache, landing);
  // A cache that stores only `result` has just stored `undefined`, and lost the failure.
  const isFailureLost = hasFailed && hit !== undefined && hit.value === undefined;

  if (!isSuperseded) {
    let note: Entry | undefined;
    if (isFailureLost || (entry.stale && isError(hit?.value))) note = entry;
    else if (!hit && isWatched) note = { ...entry, held: true };
    cache.set(source, key, note);
  }
  if (!hasFailed) modifyOthers(cache, source, { cache: before, args, result: outcome.data });
  return hit ? { data: isFailureLost ? outcome.error : hit.value } : outcome;
}

function release(cache: Cache, { source, key }: Target): void {
  const note = cache.get(source, key);
  // A lost failure leaves a mark, or the `undefined` in the app's cache would pass for a result.
  if (note && (note.held || !note.stale))
    cache.set(source, key, note.held ? undefined : { stale: true });
}

export function registerRpc(name: string, hooks: Hooks): void {
  const place = `Procedure "${name}"`;
  expectThat(hooks && typeof hooks === 'object', place, 'an object of hooks', hooks);
  for (const hook of [
    'getResultFromCache',
    'buildUpdatedCache',
    'cacheModifier',
    'modifyOtherCaches',
  ] as const) {
    const isLeftOut = !hooks[hook] && hook !== 'getResultFromCache';
    expectThat(
      isLeftOut || typeof hooks[hook] === 'function',
      `${place}: ${hook}`,
      'a function',
      hooks[hook],
    );
  }
  revival.immutable ??= ImmutableMap();
  const call: Source['call'] = (context) => {
    const result = hooks.call(context);
    expectThat(isThenable(result), `${place}: the result of call`, 'a Promise', result);
    return result;
  };
  hooksOf.set(register(name, hooks, { call, read, write, release }), hooks);
}
