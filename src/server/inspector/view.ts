// The inspector's page. React writes it, so that whatever came from a visitor stays text.
import { createElement as h, type ReactNode } from 'react';
import { renderToStaticMarkup } from 'react-dom/server';
import type { GuessTrace, LoadTrace, PageTrace } from '../trace/types.js';
import { VERSION } from '../version.js';
import { advise, describeStorage, formatBytes } from './advice.js';
import { maskArgs, maskText } from './mask.js';
import { STYLES } from './styles.js';

const formatMs = (ms: number): string => `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;

const cell = (className: string, ...children: ReactNode[]): ReactNode =>
  h('td', { className }, ...children);

/** Bars on a common scale, each as `[start, length]`. */
function lane(scale: number, bars: [number, number][]): ReactNode {
  const percent = (value: number): string => `${((100 * value) / (scale || 1)).toFixed(2)}%`;
  const drawn = bars.map(([start, length]) =>
    h('i', { style: { left: percent(start), width: percent(length) } }),
  );
  return cell('track', h('div', { className: 'lane' }, ...drawn));
}

function loadRow(load: LoadTrace, scale: number): ReactNode {
  const { component, key, procedure, args, kind, startMs, durationMs, isOnCriticalPath } = load;
  const didRun = kind !== 'deferred' && kind !== 'unflagged';
  const call = procedure && `${procedure === key ? '' : procedure} ${maskArgs(args ?? '')}`;
  return h(
    'tr',
    { className: `${kind}${isOnCriticalPath ? ' path' : ''}` },
    cell('name', `${component} · ${key} `, h('small', null, call)),
    cell('kind', kind),
    cell('number start', didRun && formatMs(startMs)),
    cell('number', didRun && formatMs(durationMs)),
    didRun ? lane(scale, [[startMs, durationMs]]) : cell('track soft', 'in the browser'),
  );
}

function waterfall({ passes, loads, durationMs }: PageTrace): ReactNode {
  const scale = loads.reduce(
    (end, load) => Math.max(end, load.startMs + load.durationMs),
    durationMs,
  );
  const columns = {
    name: 'Component · key',
    kind: 'Kind',
    'number start': 'Start',
    number: 'Took',
    track: `0 to ${formatMs(scale)}`,
  };
  const renderMs = passes.reduce((sum, pass) => sum + pass.durationMs, 0);
  return h(
    'table',
    { id: 'waterfall' },
    h(
      'thead',
      null,
      h(
        'tr',
        null,
        ...Object.entries(columns).map(([className, title]) => h('th', { className }, title)),
      ),
    ),
    h(
      'tbody',
      null,
      h(
        'tr',
        { className: 'pass' },
        cell('name', passes.length === 1 ? '1 pass' : `${passes.length} passes`),
        cell('kind', 'render'),
        cell('number start'),
        cell('number', formatMs(renderMs)),
        lane(
          scale,
          passes.map((pass) => [pass.startMs, pass.durationMs]),
        ),
      ),
      ...loads.map((load) => loadRow(load, scale)),
    ),
  );
}

/** One row for each rule, with the arguments of its calls. Calls that the page did not use are struck out. */
function guessTable(guesses: readonly GuessTrace[]): ReactNode {
  const byRule = new Map<string, GuessTrace[]>();
  for (const guess of guesses) {
    const key = JSON.stringify([guess.name, guess.rule]);
    if (!byRule.get(key)?.push(guess)) byRule.set(key, [guess]);
  }
  const rows = [...byRule.values()].map((all) => {
    const { name, rule = 'as on this URL’s last two visits' } = all[0]!;
    const calls = all.flatMap(({ args, isUsed }) => [
      h(isUsed ? 'span' : 's', null, maskArgs(args)),
      ' ',
    ]);
    return h(
      'tr',
      null,
      cell('', `${name} · ${maskText(rule)}`, h('br'), h('small', null, ...calls)),
      cell('number', `${all.filter(({ isUsed }) => isUsed).length} of ${all.length} used`),
    );
  });
  return h('table', { id: 'guesses' }, h('tbody', null, ...rows));
}

function stateSizes({ stateBytes }: PageTrace): ReactNode {
  const sizes = Object.entries(stateBytes).sort(([, a], [, b]) => b - a);
  const rows = sizes.map(([name, bytes]) =>
    h(
      'tr',
      { className: 'size' },
      cell('name', name),
      cell('number', formatBytes(bytes)),
      lane(sizes[0]![1], [[0, bytes]]),
    ),
  );
  return h('table', { id: 'state' }, h('tbody', null, ...rows));
}

function details(trace: PageTrace): ReactNode[] {
  const advice = advise(trace);
  const totalBytes = Object.values(trace.stateBytes).reduce((sum, bytes) => sum + bytes, 0);
  const when = new Date(trace.startTime).toLocaleTimeString();
  const storage = describeStorage(trace).map((sentence) => h('li', null, sentence));
  const summary = [
    h('h1', null, maskText(trace.path)),
    h(
      'p',
      { className: 'soft' },
      `${trace.status ?? 'Not sent'} in ${formatMs(trace.durationMs)}, at ${when}${trace.isShed ? '. It was shed (shedAfterMs)' : ''}`,
    ),
    ...(storage.length > 0
      ? [h('h2', null, 'Stored pages'), h('ul', { id: 'storage' }, ...storage)]
      : []),
  ];
  if (trace.storage?.outcome === 'hit') return summary;
  return [
    ...summary,
    h('h2', null, 'What to do next'),
    advice.length > 0
      ? h('ul', null, ...advice.map((sentence) => h('li', null, sentence)))
      : h('p', null, 'Nothing: no load failed, was late, lacked a flag or held up another.'),
    h('h2', null, 'Loads ', h('small', null, '(the critical path is in bold)')),
    waterfall(trace),
    ...(trace.guesses ? [h('h2', null, 'Guesses'), guessTable(trace.guesses)] : []),
    h('h2', null, `State: ${formatBytes(totalBytes)}`),
    stateSizes(trace),
  ];
}

export function renderInspector(traces: Map<number, PageTrace>, shownId: number): string {
  const shown = traces.get(shownId);
  const links = [...traces]
    .reverse()
    .map(([id, { path, status, durationMs }]) =>
      h(
        'a',
        { href: `?id=${id}`, 'aria-current': id === shownId ? 'page' : undefined },
        h('small', null, status ?? '—'),
        h('span', null, maskText(path)),
        h('small', null, formatMs(durationMs)),
      ),
    );
  const empty =
    traces.size > 0
      ? 'That render is no longer kept.'
      : 'Open a page of your app, then reload this one.';
  const body = h(
    'body',
    null,
    h(
      'nav',
      { 'aria-label': 'Recent renders' },
      h('strong', null, 'Headwater inspector'),
      ...links,
      h('small', null, `Headwater ${VERSION}`),
    ),
    h('main', null, ...(shown ? details(shown) : [h('p', null, empty)])),
  );
  const head = h(
    'head',
    null,
    h('meta', { charSet: 'utf-8' }),
    h('meta', { name: 'viewport', content: 'width=device-width, initial-scale=1' }),
    h('title', null, 'Headwater inspector'),
    h('style', { dangerouslySetInnerHTML: { __html: STYLES } }),
  );
  return `<!doctype html>${renderToStaticMarkup(h('html', { lang: 'en' }, head, body))}`;
}
