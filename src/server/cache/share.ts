// Reads a `share` procedure through the shared cache. Results are kept as text, so every page
// parses a copy of its own and none can change another's.
import { idOf, type Source, type Target } from '../../shared/engine/source.js';
import { singleton } from '../../shared/singleton.js';
import { decode } from '../../shared/state/decode.js';
import { encodeWithVersion } from '../../shared/state/encode.js';
import { revival } from '../../shared/state/format.js';
import { handled, isThenable, noop } from '../../shared/values.js';
import { redactIfFromUpstream } from '../document/redact.js';
import type { Settings } from '../options.js';
import { Joiner, type Turn, type Work } from './joiner.js';
import { LONGEST_MS, type Lookup, type SharedCache } from './sharedCache.js';
import { together } from './together.js';

/** Entries outlive a release. docs/formats.md describes each version, and test/formats has samples. */
const ENTRY_VERSIONS = [1, 2];

export interface Sharer {
  settings: Settings;
  /** Makes the upstream call. It must hold on to nothing of the request, which it may outlive. */
  call(target: Target, signal: AbortSignal): PromiseLike<unknown>;
  report(error: unknown, phase: 'cache' | 'load', procedure: string): void;
}

const joiners = singleton('joiners', () => new WeakMap<SharedCache, Joiner<string>>());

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

function begin(sharer: Sharer, target: Target, generation: number | undefined): Work<string> {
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
  const over = fetched
    .then(
      // Without a generation there is no telling whether it was invalidated, so it is not stored.
      ({ text, tags }) =>
        generation !== undefined &&
        cache.set(idOf(source, key), text, { keepMs, tags, generation }),
      noop,
    )
    .catch((error: unknown) => sharer.report(error, 'cache', source.name));
  return { value: handled(fetched.then(({ text }) => text)), over };
}

function tagsBeforeResult({ source, args }: Target): readonly string[] {
  try {
    return source.tags?.(args, undefined) ?? [];
  } catch {
    return []; // It needs the result. Those tags are checked when the result is stored.
  }
}

export interface SharedResult {
  data: unknown;
  /** When it turns stale, on the clock of `performance.now()`. */
  freshUntil: number;
  isCached?: true;
}

type Found = SharedResult | Promise<SharedResult>;

/**
 * Gives a result that is at hand without a promise, so that a pass can use it at once.
 * `onRefreshFailed` hears of a refresh that it started behind a stale result.
 */
export function readShared(
  sharer: Sharer,
  target: Target,
  onRefreshFailed: (error: unknown) => void,
  since?: number,
): Found {
  const { settings } = sharer;
  const { cache } = settings;
  const { source } = target;
  const id = idOf(source, target.key);
  if (!joiners.has(cache)) joiners.set(cache, new Joiner());
  const joiner = joiners.get(cache)!;

  const answer = (lookup: Lookup | undefined): Found => {
    const refresh = (): Turn<string> =>
      joiner.join(id, lookup, () => begin(sharer, target, lookup?.generation), since);
    if (lookup?.entry) {
      try {
        const data = parse(lookup.entry.text, settings);
        const freshMs = lookup.entry.remainingMs - staleMsOf(source);
        const turn = freshMs <= 0 && !joiner.has(id) && refresh();
        if (turn && 'value' in turn) turn.value.catch(onRefreshFailed);
        return { data, freshUntil: performance.now() + freshMs, isCached: true };
      } catch (error) {
        sharer.report(error, 'cache', source.name);
      }
    }
    const turn = refresh();
    if ('over' in turn)
      return turn.over.then(() => readShared(sharer, target, onRefreshFailed, turn.since));
    return turn.value.then((text) => ({
      data: parse(text, settings),
      freshUntil: performance.now() + source.share!.ttlMs,
    }));
  };

  const found = cache.get(id, tagsBeforeResult(target));
  if (!isThenable(found)) return answer(found as Lookup);
  return together(found as Promise<Lookup | undefined>)
    .catch((error: unknown) => void sharer.report(error, 'cache', source.name))
    .then(answer);
}
