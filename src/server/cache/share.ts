// Reads a `share` procedure through the shared cache. Results are kept as text, so every page
// parses a copy of its own and none can change another's.
import { idOf, type Source, type Target } from '../../shared/engine/source.js';
import { singleton } from '../../shared/singleton.js';
import { decode } from '../../shared/state/decode.js';
import { encodeWithVersion } from '../../shared/state/encode.js';
import { revival } from '../../shared/state/format.js';
import { handled, isThenable } from '../../shared/values.js';
import { redactIfFromUpstream } from '../document/redact.js';
import type { Settings } from '../options.js';
import type { Lookup, SharedCache } from './sharedCache.js';

/** Entries outlive a release. docs/formats.md describes each version, and test/formats has samples. */
const ENTRY_VERSIONS = [1, 2];

/** Stands in for `Infinity`: about three years. */
const LONGEST_MS = 1e11;

export interface Sharer {
  settings: Settings;
  /** Makes the upstream call. It must hold on to nothing of the request, which it may outlive. */
  call(target: Target, signal: AbortSignal): PromiseLike<unknown>;
  report(error: unknown, phase: 'cache' | 'load', procedure: string): void;
}

interface Refresh {
  generation: number | undefined;
  text: Promise<string>;
  /** Whether an invalidation of the result's own tags overtook it. */
  isOvertaken: Promise<boolean>;
}

const refreshes = singleton('refreshes', () => new WeakMap<SharedCache, Map<string, Refresh>>());

function parse(text: string, { types }: Settings): unknown {
  const { version, data } = JSON.parse(text) as { version: number; data: unknown };
  if (!ENTRY_VERSIONS.includes(version))
    throw new Error(`Shared cache: unknown entry version ${version}.`);
  return decode(data, { types, immutable: () => revival.immutable });
}

/** Calls upstream under a deadline of its own: no one page's end or visitor's leaving stops it. */
function callUpstream(sharer: Sharer, target: Target): Promise<unknown> {
  const { timeoutMs } = sharer.settings;
  const controller = new AbortController();
  let timer: NodeJS.Timeout;
  return new Promise((resolve, reject) => {
    timer = setTimeout(() => {
      const message = `Procedure "${target.source.name}" took over ${timeoutMs} ms (timeoutMs).`;
      controller.abort(new DOMException(message, 'TimeoutError'));
      reject(controller.signal.reason);
    }, timeoutMs).unref();
    sharer.call(target, controller.signal).then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

const staleMsOf = ({ share }: Source): number => Math.min(share!.staleMs ?? 0, LONGEST_MS);

function begin(sharer: Sharer, target: Target, generation: number | undefined): Refresh {
  const { cache, types, maxStateBytes: maxBytes } = sharer.settings;
  const { source, args, key } = target;
  const fetched = callUpstream(sharer, target).then((result) => {
    const name = `the result of "${source.name}"`;
    const { version, data } = encodeWithVersion(result, {
      name,
      types,
      maxBytes,
      redact: redactIfFromUpstream,
    });
    return {
      text: JSON.stringify({ version, data }),
      tags: source.tags?.(args, result) ?? [],
    };
  });
  const keepMs = Math.min(source.share!.ttlMs, LONGEST_MS) + staleMsOf(source);
  const isOvertaken = fetched
    .then(
      // Without a generation there is no telling whether it was invalidated, so it is not stored.
      async ({ text, tags }) =>
        generation !== undefined &&
        !(await cache.set(idOf(source, key), text, { keepMs, tags, generation })),
      () => false,
    )
    .catch((error: unknown) => (sharer.report(error, 'cache', source.name), false));
  return { generation, text: handled(fetched.then(({ text }) => text)), isOvertaken };
}

/** One upstream call for all who ask, unless an invalidation of its tags came between them. */
function refresh(
  sharer: Sharer,
  target: Target,
  lookup: Lookup | undefined,
  onFailure?: (error: unknown) => void,
): Promise<string> {
  const { cache } = sharer.settings;
  const id = idOf(target.source, target.key);
  if (!refreshes.has(cache)) refreshes.set(cache, new Map());
  const running = refreshes.get(cache)!;
  const joined = running.get(id);
  const startedAt = joined?.generation ?? 0;
  if (joined && startedAt >= (lookup?.generation ?? 0)) return joined.text;
  if (joined && startedAt >= lookup!.invalidatedAt) {
    // Something was invalidated since, and tags that depend on the result may have been among it.
    return joined.isOvertaken.then((isOvertaken) =>
      isOvertaken ? refresh(sharer, target, lookup, onFailure) : joined.text,
    );
  }
  const own = begin(sharer, target, lookup?.generation);
  running.set(id, own);
  void own.isOvertaken.then(() => running.get(id) === own && running.delete(id));
  if (onFailure) own.text.catch(onFailure);
  return own.text;
}

function tagsBeforeResult({ source, args }: Target): readonly string[] {
  try {
    return source.tags?.(args, undefined) ?? [];
  } catch {
    return []; // It needs the result. Those tags are checked when the result is stored.
  }
}

type Found = { data: unknown; isCached: true } | Promise<{ data: unknown; isCached?: true }>;

/**
 * Gives a result that is at hand without a promise, so that a pass can use it at once.
 * `onRefreshFailed` hears of a refresh that it started behind a stale result.
 */
export function readShared(
  sharer: Sharer,
  target: Target,
  onRefreshFailed: (error: unknown) => void,
): Found {
  const { settings } = sharer;
  const { source } = target;

  const answer = (lookup: Lookup | undefined): Found => {
    if (lookup?.entry) {
      try {
        const data = parse(lookup.entry.text, settings);
        const isStale = lookup.entry.remainingMs <= staleMsOf(source);
        if (isStale) void handled(refresh(sharer, target, lookup, onRefreshFailed));
        return { data, isCached: true };
      } catch (error) {
        sharer.report(error, 'cache', source.name);
      }
    }
    return refresh(sharer, target, lookup).then((text) => ({ data: parse(text, settings) }));
  };

  const found = settings.cache.get(idOf(source, target.key), tagsBeforeResult(target));
  if (!isThenable(found)) return answer(found as Lookup);
  return (found as Promise<Lookup | undefined>)
    .catch((error: unknown) => void sharer.report(error, 'cache', source.name))
    .then(answer);
}
