import type { LoadTrace, PageTrace } from '../trace/types.js';
import { maskText } from './mask.js';

const LARGE_BRANCH_BYTES = 100_000;

const nameOf = ({ component, key }: LoadTrace): string => `“${key}” in ${component}`;

export const formatBytes = (bytes: number): string =>
  bytes < 1000 ? `${bytes} B` : `${(bytes / 1000).toFixed(1)} kB`;

function adviseOn(load: LoadTrace, loads: LoadTrace[]): string | undefined {
  const name = nameOf(load);
  if (load.kind === 'failed')
    return `${name} failed with ${load.error}. Unless that is a 4xx other than 408 and 429, onError has the details.`;
  if (load.kind === 'unflagged') {
    return `${name} was left to the browser because it has no ssr flag. Set one if crawlers should see it.`;
  }
  if (load.kind === 'late') {
    return load.isCritical
      ? `${name} was still out when the page ended. Make it faster, or noncritical.`
      : `${name} missed its wait, so crawlers may not see it. Make it critical, or raise noncriticalWaitMs.`;
  }
  const cause = loads[load.waitedFor ?? -1];
  if (!cause || !load.isOnCriticalPath) return undefined;
  return `${name} waited for ${nameOf(cause)}. If it does not need that result, ask for it earlier. ${howToStartSooner(load)}`;
}

function howToStartSooner({ procedure, isPublic }: LoadTrace): string {
  if (!procedure) return 'If the URL tells what to load, start it in prepare.';
  return isPublic
    ? 'A plan starts it sooner from this URL’s third visit, or after a few pages of its route, if plans are on and its arguments are plain JSON.'
    : 'If it is the same for everyone, mark its procedure public so that a plan starts it.';
}

const formatSeconds = (ms: number): string => `${Math.ceil(ms / 1000)} s`;

/** Why a page was not stored, or when the stored page will be dropped. */
export function describeStorage({ storage, loads }: PageTrace): string[] {
  if (!storage) return [];
  if (storage.outcome === 'not stored') return [`Not stored. ${storage.reason}`];
  const { outcome, tags, freshMs, staleMs } = storage;
  const untagged = loads.filter(
    ({ procedure, kind }) => !procedure && kind !== 'deferred' && kind !== 'unflagged',
  );
  return [
    `${outcome === 'hit' ? 'Sent from the cache, with no render' : 'Stored'}. ` +
      (freshMs > 0 ? `It is fresh for ${formatSeconds(freshMs)}` : 'It is stale') +
      (staleMs > 0 ? `, and is served stale for up to ${formatSeconds(staleMs)}.` : '.'),
    tags.length > 0
      ? `Invalidating any of these tags ends it: ${tags.map(maskText).join(', ')}.`
      : 'Nothing that it read has tags, so only time ends it.',
    ...new Set(
      untagged.map(
        (load) =>
          `${nameOf(load)} has no tags, unless it has providesTags, so a change to its data does not end it.`,
      ),
    ),
  ];
}

/** What to do next about a page, in plain sentences. */
export function advise({ status, loads, stateBytes }: PageTrace): string[] {
  const large = Object.entries(stateBytes).filter(([, bytes]) => bytes > LARGE_BRANCH_BYTES);
  const advice = [
    status === undefined &&
      'No page was sent: the render threw, a limit was passed, or the visitor left.',
    ...loads.map((load) => adviseOn(load, loads)),
    ...large.map(
      ([name, bytes]) =>
        `${name} adds ${formatBytes(bytes)} to the page. Load less, or trim it with dehydrate.`,
    ),
  ];
  return [...new Set(advice.filter((one) => typeof one === 'string'))];
}
