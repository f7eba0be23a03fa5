import type { PageTrace } from './types.js';

const MAX_LOADS = 10;

/** The passes, and the critical path. It names procedures, but holds no arguments. */
export function toServerTiming({ durationMs, passes, loads }: PageTrace): string {
  const metric = (name: string, ms: number, description: string): string =>
    `${name};dur=${ms.toFixed(1)};desc="${description.replace(/[^\w .:/-]/g, '_').slice(0, 60)}"`;
  const renderMs = passes.reduce((sum, pass) => sum + pass.durationMs, 0);
  const path = loads.filter((load) => load.isOnCriticalPath).slice(0, MAX_LOADS);
  return [
    metric('page', durationMs, 'Headwater'),
    metric('render', renderMs, `passes: ${passes.length}`),
    ...path.map((load, index) =>
      metric(`load${index + 1}`, load.durationMs, load.procedure ?? load.key),
    ),
  ].join(', ');
}
