import type { LoadTrace, PageTrace } from '../trace/types.js';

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
  return (
    `${name} waited for ${nameOf(cause)}. If it does not need that result, ask for it earlier. ` +
    'If it is the same for everyone, mark its procedure public so that a plan starts it.'
  );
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
