// One render of the whole tree, and what it showed about the page's loads.
import { createElement, type ReactNode } from 'react';
import { Provider, type ProviderProps } from 'react-redux';
import { Cache, type Entry } from '../../shared/engine/cache.js';
import { commit } from '../../shared/engine/commit.js';
import { peek } from '../../shared/engine/query.js';
import { ambient, type Read, type Run } from '../../shared/engine/scope.js';
import { readEntry, type Target } from '../../shared/engine/source.js';
import { compositeOf, forEachLoad } from '../../shared/loaders/load.js';
import type { LoadResult } from '../../shared/types.js';
import { expectThat, handled, isThenable, shallowEqual } from '../../shared/values.js';
import type { Page } from '../request/page.js';
import { renderAtOnce, renderWhole, type Rendered } from './html.js';

/** A load that is still out, or that failed. */
export interface Load {
  run: Run;
  key: string;
  result: LoadResult;
  isCritical: boolean;
}

export interface Pass extends Rendered {
  runs: Run[];
  loads: Load[];
  /** From the last `<Status>` and the first `<Redirect>`. */
  status?: number;
  redirect?: { status: number; location: string };
  /** The state that its HTML shows. */
  state?: unknown;
  /** The state changed under it, so its HTML shows no one state. */
  isOutdated?: boolean;
  /** It is rendered in one go, so results at hand can be admitted as it asks for them. */
  isAtOnce: boolean;
  /** It admitted a result whose own hooks may have changed other entries. */
  hasWrittenAtLarge?: boolean;
  /** It was stopped part-way, having nothing left to find. */
  isStopped?: boolean;
  costMs: number;
  collectHead?(html: string): string;
}

function begin(page: Page, isAtOnce: boolean): [Pass, ReactNode] {
  const { settings, url, req, res, store, nonce } = page;
  const pass: Pass = (page.pass = { runs: [], loads: [], caught: [], isAtOnce, costMs: 0 });
  const children = settings.render({ url, req, res, store });
  if (isThenable(children)) {
    void handled(children);
    throw new TypeError(
      'render() returned a promise. Return the element, and load data in loaders.',
    );
  }
  const app = createElement(Provider, { store, children } as unknown as ProviderProps);
  const wrapped = settings.wrapPass?.(app, { req, res, nonce }) ?? {
    element: app,
    head: undefined,
  };
  expectThat(wrapped.element, 'The result of wrapPass()', '{ element, head }', wrapped);
  pass.collectHead = wrapped.head;
  pass.state = store.getState();
  return [pass, wrapped.element];
}

function findLoads({ runs }: Pass): Load[] {
  const loads: Load[] = [];
  for (const run of runs) {
    for (const key in run.results) {
      const whole = run.results[key]!;
      // Most loads of most passes are simply done.
      if (whole.status === 'complete' && !whole.error && !compositeOf(whole).parts) continue;
      forEachLoad(whole, (result, isCritical) => {
        const counts = result.status === 'loading' || (result.error && whole.error);
        if (counts) loads.push({ run, key, result, isCritical });
      });
    }
  }
  return loads;
}

const STOP = new Error('This pass has found all its loads.');

/** Ends a pass that will be thrown away, once it has started the last call that its plan expects. */
export function stopIfSpent({ pass, plan, privateCalls }: Page): void {
  if (!pass?.isAtOnce || privateCalls !== plan?.privateCalls || privateCalls === Infinity) return;
  pass.isStopped = findLoads(pass).some(({ isCritical, result }) => isCritical && isOpen(result));
  if (pass.isStopped) throw STOP;
}

export const isOpen = ({ status, promise }: LoadResult): boolean =>
  status === 'loading' && isThenable(promise);

/** Stores the results admitted during a pass. They outdate it only if part of it saw otherwise. */
function admit(page: Page, pass: Pass): void {
  const { runtime } = page;
  commit(runtime);
  pass.state = runtime.getState();
  const cache = new Cache(runtime.getState);
  const hasMoved = ({ slot, seen }: Read): boolean => !shallowEqual(seen, peek(runtime, slot));
  pass.isOutdated ||=
    (pass.hasWrittenAtLarge && pass.runs.some(({ reads }) => reads.some(hasMoved))) ||
    page.selected.some(([target, seen]) => !shallowEqual(seen, readEntry(cache, target)));
}

function passAtOnce(page: Page): Pass {
  const startedAt = performance.now();
  const selected: [Target, Entry | undefined][] = [];
  let pass: Pass;
  ambient.onSelect = (target, entry) => selected.push([target, entry]);
  try {
    const [begun, element] = begin(page, true);
    pass = Object.assign(begun, renderAtOnce(element), { isAtOnce: false });
  } finally {
    ambient.onSelect = undefined;
  }
  // A memoised selector is not heard from again while the state stays the same.
  if (selected.length > 0) page.selected = selected;
  pass.isOutdated = page.store.getState() !== pass.state;
  if (page.runtime.draft) admit(page, pass);
  pass.loads = findLoads(pass);
  pass.costMs = performance.now() - startedAt;
  return pass;
}

async function passByStream(page: Page, costMs: number): Promise<Pass> {
  page.privateCalls = Infinity;
  const [pass, element] = begin(page, false);
  const rendered = await renderWhole(element, page.nonce, (giveUp) => {
    if (page.ending) giveUp();
    else page.onEnding = giveUp;
  });
  page.onEnding = undefined;
  Object.assign(pass, rendered, { costMs });
  pass.isOutdated = page.store.getState() !== pass.state;
  pass.loads = findLoads(pass);
  // The stream renders fallbacks that it then discards, and hides some content for a script to
  // reveal. What suspended has usually arrived by now, so a plain render can do better.
  const isSuspect = pass.status ?? pass.redirect ?? pass.markup?.tail;
  const again = isSuspect && !page.ending ? passAtOnce(page) : undefined;
  return again?.markup ? again : pass;
}

export function renderPass(page: Page): Pass | Promise<Pass> {
  const pass = passAtOnce(page);
  // The walk itself waits for a hook that suspended, and more cheaply than the stream would.
  const isWaitedFor = !page.ending && pass.runs.some((run) => run.isSuspended);
  return pass.markup || pass.isStopped || isWaitedFor ? pass : passByStream(page, pass.costMs);
}
