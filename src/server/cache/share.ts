// Reads a `share` procedure through the shared cache. Results are kept as text, so every page
// parses a copy of its own and none can change another's.
import type { Server } from 'node:http';
import { idOf, type Source, type Target } from '../../shared/engine/source.js';
import { isExpectedError, statusOf } from '../../shared/errors/http.js';
import { retryAfterOf } from '../../shared/errors/retryAfter.js';
import { singleton } from '../../shared/singleton.js';
import { decode } from '../../shared/state/decode.js';
import { encodeWithVersion } from '../../shared/state/encode.js';
import { revival, type SerializableTypes } from '../../shared/state/format.js';
import { handled, isThenable, noop } from '../../shared/values.js';
import { CallGroup } from '../ledger/callGroup.js';
import { onClosed } from '../visit/closing.js';
import { asNobody } from '../visit/nobody.js';
import { REASONS } from '../visit/deadline.js';
import { redactIfFromUpstream } from '../visit/redact.js';
import { shielded } from '../visit/shielded.js';
import { Joiner, type Work } from './joiner.js';
import { Rests } from './rests.js';
import { LONGEST_MS, type Lookup, type SharedCache } from './sharedCache.js';
import { together } from './together.js';

/** Entries outlive a release. docs/formats.md describes each version, and test/formats has samples. */
const ENTRY_VERSIONS = [1, 2];

interface Settings {
  cache: SharedCache;
  types?: SerializableTypes;
  timeoutMs: number;
  maxStateBytes: number;
}

/** A result as text, with the failures that its call caught. */
interface Fetched {
  text: string;
  caught: readonly unknown[];
}

export interface Sharer {
  settings: Settings;
  /** The HTTP server. A background refresh is aborted once this server has closed. */
  server: Server | undefined;
  /** Makes the upstream call. The call may outlive the request, and so must hold on to nothing of it. */
  call(target: Target, signal: AbortSignal, calls: CallGroup<unknown>): PromiseLike<unknown>;
  report(error: unknown, phase: 'cache' | 'load', procedure: string): void;
}

/** What this process knows of the calls for one cache. */
interface Calls {
  joiner: Joiner<Fetched>;
  rests: Rests;
}

const callsByCache = singleton('sharedCalls', () => new WeakMap<SharedCache, Calls>());

function parse(text: string, { types }: Settings): unknown {
  const { version, data } = JSON.parse(text) as { version: number; data: unknown };
  if (!ENTRY_VERSIONS.includes(version))
    throw new Error(`Shared cache: unknown entry version ${version}.`);
  return decode(data, { types, immutable: () => revival.immutable });
}

/** Calls upstream under a deadline of its own: no one page's end or visitor's leaving stops it. */
function callUpstream(
  sharer: Sharer,
  target: Target,
  calls: CallGroup,
  controller: AbortController,
): Promise<unknown> {
  const { timeoutMs } = sharer.settings;
  let timer: NodeJS.Timeout;
  return new Promise((resolve, reject) => {
    timer = setTimeout(() => {
      const message = `Procedure "${target.source.name}" took over ${timeoutMs} ms (timeoutMs).`;
      const reason = new DOMException(message, 'TimeoutError');
      reject(reason);
      void shielded(() => controller.abort(reason), reason);
    }, timeoutMs).unref();
    sharer.call(target, controller.signal, calls).then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

const staleMsOf = ({ share }: Source): number => Math.min(share!.staleMs ?? 0, LONGEST_MS);

function begin(
  sharer: Sharer,
  target: Target,
  generation: number | undefined,
  controller = new AbortController(),
  calls = new CallGroup(),
): Work<Fetched> {
  const { cache, types, maxStateBytes: maxBytes } = sharer.settings;
  const { source, args, key } = target;
  const fetched = callUpstream(sharer, target, calls, controller).then((result) => {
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
      caught: calls.failures,
    };
  });
  const keepMs = Math.min(source.share!.ttlMs, LONGEST_MS) + staleMsOf(source);
  const over = fetched
    .then(
      // Without a generation there is no telling whether the result was invalidated, so it is not stored. Nor
      // is the result of a call that caught a failure, which may be a fallback in place of the data.
      ({ text, tags, caught }) =>
        generation !== undefined &&
        caught.length === 0 &&
        cache.set(idOf(source, key), text, { keepMs, tags, generation }),
      noop,
    )
    .catch((error: unknown) => sharer.report(error, 'cache', source.name));
  return { value: handled(fetched), over };
}

/** Refreshes a stale result in the background, unless a refresh is under way or has failed lately. */
function refreshInBackground(
  sharer: Sharer,
  target: Target,
  lookup: Lookup,
  { joiner, rests }: Calls,
  onFailure: (error: unknown) => void,
): void {
  const { source, key } = target;
  const id = idOf(source, key);
  if (joiner.has(id) || rests.isResting(id)) return;
  const [controller, calls] = [new AbortController(), new CallGroup()];
  const stopWatching = onClosed(sharer.server, () =>
    shielded(() => controller.abort(REASONS.done), REASONS.done),
  );
  function fail(error: unknown): void {
    if (controller.signal.reason === REASONS.done) return;
    const isReporting = !rests.wasReported(id);
    rests.note(id, 'failed', {
      retryAfterMs: retryAfterOf(error) ?? calls.retryAfterMs,
      isReporting,
    });
    // A page would show an expected error, but nobody sees that of a refresh, so it is reported as a failure.
    const message = `Refreshing "${source.name}" got a ${statusOf(error)}, so its stale result stays.`;
    if (isReporting)
      onFailure(isExpectedError(error) ? new Error(message, { cause: error }) : error);
  }
  joiner.join(id, lookup, () => {
    const work = asNobody(() => begin(sharer, target, lookup.generation, controller, calls));
    void work.value
      .then(({ caught }) => (caught.length > 0 ? fail(caught[0]) : rests.forget(id)), fail)
      .finally(stopWatching);
    return work;
  });
}

function tagsBeforeResult({ source, args }: Target): readonly string[] {
  try {
    return source.tags?.(args, undefined) ?? [];
  } catch {
    return []; // `tags` needs the result. Such tags are checked when the result is stored.
  }
}

export interface SharedResult {
  data: unknown;
  /** When the result turns stale, on the clock of `performance.now()`. */
  freshUntil: number;
  isCached?: true;
  caught?: readonly unknown[];
}

type Found = SharedResult | Promise<SharedResult>;

/**
 * Gives a result that is at hand without a promise, so that a pass can use it at once.
 * `onRefreshFailed` hears of the failure of a background refresh that this read started.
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
  if (!callsByCache.has(cache))
    callsByCache.set(cache, { joiner: new Joiner(), rests: new Rests() });
  const calls = callsByCache.get(cache)!;

  const resultFor = (lookup: Lookup | undefined): Found => {
    if (lookup?.entry) {
      try {
        const data = parse(lookup.entry.text, settings);
        const freshMs = lookup.entry.remainingMs - staleMsOf(source);
        if (freshMs <= 0) refreshInBackground(sharer, target, lookup, calls, onRefreshFailed);
        else calls.rests.forget(id);
        return { data, freshUntil: performance.now() + freshMs, isCached: true };
      } catch (error) {
        sharer.report(error, 'cache', source.name);
      }
    }
    const call = (): Work<Fetched> => asNobody(() => begin(sharer, target, lookup?.generation));
    const turn = calls.joiner.join(id, lookup, call, since);
    if ('over' in turn)
      return turn.over.then(() => readShared(sharer, target, onRefreshFailed, turn.since));
    return turn.value.then(({ text, caught }) => ({
      data: parse(text, settings),
      caught,
      freshUntil: performance.now() + source.share!.ttlMs,
    }));
  };

  const found = cache.get(id, tagsBeforeResult(target));
  if (!isThenable(found)) return resultFor(found as Lookup);
  return together(found as Promise<Lookup | undefined>)
    .catch((error: unknown) => void sharer.report(error, 'cache', source.name))
    .then(resultFor);
}
