// Renders the app's tree once, and gives that pass as a value.
import { createElement, Fragment, type ReactNode } from 'react';
import { Provider, type ProviderProps } from 'react-redux';
import { peek } from '../../shared/engine/advance.js';
import { Cache, type Entry } from '../../shared/engine/cache.js';
import { commit } from '../../shared/engine/commit.js';
import type { Read, Runtime } from '../../shared/engine/model.js';
import { ambient } from '../../shared/engine/scope.js';
import { readEntry, type Target } from '../../shared/engine/source.js';
import type { AppStore } from '../../shared/types.js';
import { expectThat, handled, isThenable, shallowEqual } from '../../shared/values.js';
import type { Ledger } from '../ledger/ledger.js';
import type { Settings } from '../options.js';
import type { Deadline } from '../visit/deadline.js';
import type { Visit } from '../visit/visit.js';
import type { Tracer } from '../trace/tracer.js';
import { spyOnDispatch } from './dispatchSpy.js';
import { beginPlainPass, beginStreamedPass, drain } from './heads.js';
import type { Host, Recording } from '../host/host.js';
import { renderAtOnce, renderWhole, type Rendered } from './html.js';
import type { Pass } from './pass.js';

interface Parts {
  settings: Pick<Settings, 'render' | 'wrapPass'>;
  prepared: unknown;
  visit: Visit;
  store: AppStore;
  runtime: Runtime;
  host: Host;
  ledger: Pick<Ledger, 'visible'>;
  deadline: Deadline;
  tracer: Tracer | undefined;
}

type Wrapped = ReturnType<NonNullable<Settings['wrapPass']>>;

/** The tree of one pass, and the state as it was when the tree was made. */
interface Tree extends Wrapped {
  state: unknown;
}

type Selected = [Target, Entry | undefined][];

export class Renderer {
  /**
   * What selectors last read. Kept across passes, since a memoised selector reads nothing while the state is
   * the same.
   */
  private selected: Selected = [];

  constructor(private readonly parts: Parts) {}

  /** Whether the pass shows the state as it is now. */
  isCurrent(pass: Pass): boolean {
    return !pass.isOutdated && this.parts.store.getState() === pass.state;
  }

  /**
   * Renders one pass. Gives a promise only if something threw, or suspended on anything but a hook of
   * Headwater's.
   */
  render(needsNames: boolean): Pass | Promise<Pass> {
    const { deadline, tracer } = this.parts;
    const startedAt = performance.now();
    const traced = (pass: Pass): Pass => {
      tracer?.notePass(startedAt);
      return pass;
    };
    const { pass, hasSuspendedHook } = this.atOnce(needsNames);
    // The walk itself waits for a hook that suspended, and more cheaply than the stream would.
    const isWaitedFor = hasSuspendedHook && !deadline.ending;
    if (pass.markup || pass.isStopped || isWaitedFor) return traced(pass);
    return this.byStream(needsNames, pass.costMs).then(traced);
  }

  /** Renders once more, to name the actions that rendering dispatches in the error for `maxPasses`. */
  findDispatched(): string[] {
    const { store, visit } = this.parts;
    const types = new Set<string>();
    const { element, head } = this.createTree(spyOnDispatch(store, types));
    renderAtOnce(element, visit.nonce);
    drain(head, '');
    return [...types];
  }

  /** Renders with `renderToString`. If that gives no HTML, the tags are collected for `streamed` instead. */
  private atOnce(needsNames: boolean, streamed = ''): { pass: Pass; hasSuspendedHook: boolean } {
    const { host, visit } = this.parts;
    const startedAt = performance.now();
    const selected: Selected = [];
    const modules = visit.assets.forModule && new Set<string>();
    let tree: Tree;
    let rendered: Rendered;
    if (this.parts.settings.wrapPass) beginPlainPass(() => this.createCollector());
    host.beginPass({ isAtOnce: true, needsNames });
    const onSelect = (...read: Selected[number]): unknown => selected.push(read);
    ambient.onSelect = onSelect;
    ambient.onElement = modules?.add.bind(modules);
    try {
      tree = this.createTree();
      rendered = renderAtOnce(tree.element, visit.nonce);
    } finally {
      ambient.onSelect = undefined;
      ambient.onElement = undefined;
    }
    if (selected.length > 0) this.selected = selected;
    const head = drain(tree.head, rendered.markup?.app ?? streamed);
    return this.finish(tree, rendered, head, () => performance.now() - startedAt, modules);
  }

  private async byStream(needsNames: boolean, costMs: number): Promise<Pass> {
    const { host, visit, deadline } = this.parts;
    host.beginPass({ isAtOnce: false, needsNames });
    const tree = this.createTree();
    const endStream = beginStreamedPass(tree.head, () => this.createCollector());
    const rendered = await renderWhole(tree.element, visit.nonce, deadline).catch(
      (error: unknown): Rendered => ({ thrown: { error }, caught: [], wasCutShort: false }),
    );
    const html = rendered.markup?.app ?? '';
    const { pass } = this.finish(tree, rendered, endStream(html), () => costMs);

    // The stream renders fallbacks that it then discards, and hides some content for a script to
    // reveal. What suspended has usually arrived by now, so a plain render can do better. Also, only a plain
    // render can tell which modules rendered, or be sure that the tags it collects are its own.
    const { status, redirect } = pass.declared;
    const isWorthIt =
      status || redirect || pass.markup?.hasHiddenContent || visit.assets.forModule || tree.head;
    if (deadline.ending || !isWorthIt) return pass;
    const plain = this.atOnce(needsNames, html).pass;
    if (plain.markup) return plain;
    // Some boundaries are left to the browser, so only the stream has the HTML. If both renders have as many
    // fallbacks, the plain render met exactly the fallbacks that the page shows.
    const { declared, head } = pass.markup && plain.fallbacks === pass.fallbacks ? plain : pass;
    return { ...pass, declared, head, modules: plain.modules };
  }

  private createTree(store = this.parts.store): Tree {
    const { settings, prepared, visit, ledger } = this.parts;
    const { url, req, res } = visit;
    const children = settings.render({ url, req, res, store, prepared });
    if (isThenable(children)) {
      void handled(children);
      throw new TypeError(
        'render() returned a promise. Return the element, and load data in loaders or in prepare.',
      );
    }
    // Selectors read `serverState`, where there is one.
    const visible = ledger.visible(store.getState());
    const serverState = visible === store.getState() ? undefined : visible;
    const app = createElement(Provider, { store, serverState, children } as ProviderProps);
    const { element, head, waitFor } = this.wrap(app);
    return { element, head, waitFor, state: store.getState() };
  }

  private wrap(app: ReactNode): Wrapped {
    const { req, res, nonce } = this.parts.visit;
    const wrapped = this.parts.settings.wrapPass?.(app, { req, res, nonce }) ?? { element: app };
    expectThat(wrapped.element, 'The result of wrapPass()', '{ element, head, waitFor }', wrapped);
    return wrapped;
  }

  private createCollector(): Wrapped['head'] {
    return this.wrap(createElement(Fragment)).head;
  }

  private finish(
    tree: Tree,
    rendered: Rendered,
    head: Pass['head'],
    costMs: () => number,
    modules?: Set<string>,
  ): { pass: Pass; hasSuspendedHook: boolean } {
    const { host, runtime, store } = this.parts;
    const hasChanged = store.getState() !== tree.state;
    const hasAdmitted = runtime.draft !== undefined;
    if (hasAdmitted) commit(runtime);
    const { recording, needs } = host.endPass(tree.waitFor);
    const pass: Pass = {
      markup: rendered.markup,
      thrown: rendered.thrown,
      caught: rendered.caught,
      wasCutShort: rendered.wasCutShort,
      fallbacks: rendered.fallbacks,
      runs: recording.runs,
      needs,
      declared: recording.declared,
      state: hasAdmitted ? store.getState() : tree.state,
      isOutdated: hasChanged || (hasAdmitted && this.readStaleData(recording)),
      isStopped: recording.isStopped,
      costMs: costMs(),
      modules,
      head,
    };
    return { pass, hasSuspendedHook: recording.hasSuspendedHook };
  }

  /**
   * Whether the pass read an entry before a result that changed the entry was admitted. Only then is it
   * outdated.
   */
  private readStaleData({ runs, wroteOtherEntries }: Recording): boolean {
    const { runtime } = this.parts;
    const cache = new Cache(runtime.getState);
    const hasMoved = ({ slot, seen }: Read): boolean => !shallowEqual(seen, peek(runtime, slot));
    return (
      (wroteOtherEntries && runs.some(({ reads }) => reads.some(hasMoved))) ||
      this.selected.some(([target, seen]) => !shallowEqual(seen, readEntry(cache, target)))
    );
  }
}
