// Reads a `share` procedure through the shared cache. Results are kept as text, so every page
// parses a copy of its own and none can change another's.
import { idOf, type Target } from '../../shared/engine/source.js';
import { isAnswer } from '../../shared/errors/http.js';
import { singleton } from '../../shared/singleton.js';
import { decode } from '../../shared/state/decode.js';
import { encode } from '../../shared/state/encode.js';
import { revival } from '../../shared/state/format.js';
import { handled, isThenable } from '../../shared/values.js';
import type { Settings } from '../options.js';
import type { Lookup, SharedCache } from './sharedCache.js';

/** Entries outlive a release. docs/formats.md describes this one, and test/formats has a sample. */
const ENTRY_VERSION = 1;

export interface Sharer {
  settings: Settings;
  /** Makes the upstream call. It must hold on to nothing of the request, which it may outlive. */
  call(target: Target, signal: AbortSignal): PromiseLike<unknown>;
  report(error: unknown, phase: 'cache' | 'load', procedure: string): void;
}

interface Refresh {
  generation: number | undefined;
  text: Promise<string>;
}

const refreshes = singleton('refreshes', () => new WeakMap<SharedCache, Map<string, Refresh>>());

function parse(text: string, { types }: Settings): unknown {
  const { version, data } = JSON.parse(text) as { version: number; data: unknown };
  if (version !== ENTRY_VERSION) throw new Error(`Shared cache: unknown entry version ${version}.`);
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

/** One upstream call for all who ask, unless an invalidation came between them. */
function refresh(
  sharer: Sharer,
  target: Target,
  lookup: Lookup | undefined,
  isBackground: boolean,
): Promise<string> {
  const { cache, types, maxStateBytes: maxBytes } = sharer.settings;
  const { source, args } = target;
  const id = idOf(source, target.key);
  const generation = lookup?.generation;
  if (!refreshes.has(cache)) refreshes.set(cache, new Map());
  const running = refreshes.get(cache)!;
  const joined = running.get(id);
  if (joined && joined.generation === generation) return joined.text;

  const fetched = callUpstream(sharer, target).then((result) => {
    const data = encode(result, { name: `the result of "${source.name}"`, types, maxBytes });
    const tags = source.tags?.(args, result) ?? [];
    return { text: JSON.stringify({ version: ENTRY_VERSION, data }), tags };
  });
  const own = { generation, text: handled(fetched.then(({ text }) => text)) };
  running.set(id, own);

  const keepMs = source.share!.ttlMs + (source.share!.staleMs ?? 0);
  void fetched
    .then(
      // Without a generation there is no telling whether it was invalidated meanwhile.
      ({ text, tags }) =>
        generation === undefined ? undefined : cache.set(id, text, { keepMs, tags, generation }),
      (error: unknown) => {
        // A page that waits for the call reports its failure itself.
        if (isBackground && !isAnswer(error)) sharer.report(error, 'load', source.name);
      },
    )
    .catch((error: unknown) => sharer.report(error, 'cache', source.name))
    .finally(() => running.get(id) === own && running.delete(id));
  return own.text;
}

type Found = { data: unknown; isCached: true } | Promise<{ data: unknown; isCached?: true }>;

/** Gives a result that is at hand without a promise, so that a pass can use it at once. */
export function readShared(sharer: Sharer, target: Target): Found {
  const { settings } = sharer;
  const { source } = target;

  const answer = (lookup: Lookup | undefined): Found => {
    if (lookup?.entry) {
      try {
        const data = parse(lookup.entry.text, settings);
        const isStale = lookup.entry.remainingMs <= (source.share!.staleMs ?? 0);
        if (isStale) void refresh(sharer, target, lookup, true);
        return { data, isCached: true };
      } catch (error) {
        sharer.report(error, 'cache', source.name);
      }
    }
    return refresh(sharer, target, lookup, false).then((text) => ({ data: parse(text, settings) }));
  };

  const found = settings.cache.get(idOf(source, target.key));
  if (!isThenable(found)) return answer(found as Lookup);
  return (found as Promise<Lookup | undefined>)
    .catch((error: unknown) => void sharer.report(error, 'cache', source.name))
    .then(answer);
}
