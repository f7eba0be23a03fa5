// Renders the app's tree once, and gives that pass as a value.
import { createElement, type ReactNode } from 'react';
import { Provider, type ProviderProps } from 'react-redux';
import { peek } from '../../shared/engine/advance.js';
import { Cache, type Entry } from '../../shared/engine/cache.js';
import { commit } from '../../shared/engine/commit.js';
import type { Read, Runtime } from '../../shared/engine/model.js';
import { ambient } from '../../shared/engine/scope.js';
import { readEntry, type Target } from '../../shared/engine/source.js';
import type { AppStore } from '../../shared/types.js';
import { expectThat, handled, isThenable, shallowEqual } from '../../shared/values.js';
import type { Loads } from '../loads/loads.js';
import type { Settings } from '../options.js';
import type { Deadline } from '../request/deadline.js';
import type { Visit } from '../request/visit.js';
import type { Tracer } from '../trace/tracer.js';
import type { Host, Recording } from './host.js';
import { renderAtOnce, renderWhole, type Rendered } from './html.js';
import type { Pass } from './pass.js';

interface Parts {
  settings: Pick<Settings, 'render' | 'wrapPass'>;
  prepared: unknown;
  visit: Visit;
  store: AppStore;
  runtime: Runtime;
  host: Host;
  loads: Pick<Loads, 'visible'>;
  deadline: Deadline;
  tracer: Tracer | undefined;
}

/** The tree of one pass, and the state as it was when the tree was made. */
interface Tree {
  element: ReactNode;
  collectHead: Pass['collectHead'];
  state: unknown;
}

type Selected = [Target, Entry | undefined][];

export class Renderer {
  /** What selectors last read. A memoised one is not heard from again while the state stays the same. */
  private selected: Selected = [];

  constructor(private readonly parts: Parts) {}

  /** Whether the pass shows the state as it is now. */
  isCurrent(pass: Pass): boolean {
    return !pass.isOutdated && this.parts.store.getState() === pass.state;
  }

  /** It gives a promise only if something other than a hook of Headwater's suspended, or threw. */
  render(needsNames: boolean): Pass | Promise<Pass> {
    const { deadline, tracer } = this.parts;
    const startedAt = performance.now();
    const traced = (pass: Pass): Pass => {
      tracer?.notePass(pass.runs, startedAt);
      return pass;
    };
    const { pass, hasSuspendedHook } = this.atOnce(needsNames);
    // The walk itself waits for a hook that suspended, and more cheaply than the stream would.
    const isWaitedFor = hasSuspendedHook && !deadline.ending;
    if (pass.markup || pass.isStopped || isWaitedFor) return traced(pass);
    return this.byStream(needsNames, pass.costMs).then(traced);
  }

  private atOnce(needsNames: boolean): { pass: Pass; hasSuspendedHook: boolean } {
    const { host, visit } = this.parts;
    const startedAt = performance.now();
    const selected: Selected = [];
    const modules = visit.assets.forModule && new Set<string>();
    let tree: Tree;
    let rendered: Rendered;
    host.beginPass({ isAtOnce: true, needsNames });
    ambient.onSelect = (target, entry) => selected.push([target, entry]);
    ambient.onElement = modules && ((module) => modules.add(module));
    try {
      tree = this.createTree();
      rendered = renderAtOnce(tree.element, visit.nonce);
    } finally {
      ambient.onSelect = undefined;
      ambient.onElement = undefined;
    }
    if (selected.length > 0) this.selected = selected;
    return this.finish(tree, rendered, () => performance.now() - startedAt, modules);
  }

  private async byStream(needsNames: boolean, costMs: number): Promise<Pass> {
    const { host, visit, deadline } = this.parts;
    host.beginPass({ isAtOnce: false, needsNames });
    const tree = this.createTree();
    const rendered = await renderWhole(tree.element, visit.nonce, deadline);
    const { pass } = this.finish(tree, rendered, () => costMs);

    // The stream renders fallbacks that it then discards, and hides some content for a script to
    // reveal. What suspended has usually arrived by now, so a plain render can do better. Only that
    // can tell which modules rendered, too.
    const { status, redirect } = pass.declared;
    const isWorthIt = status || redirect || pass.markup?.hasHiddenContent || visit.assets.forModule;
    if (deadline.ending || !isWorthIt) return pass;
    const plain = this.atOnce(needsNames).pass;
    if (plain.markup) return plain;
    // Some boundaries are left to the browser, so only the stream has the HTML. If they are the same
    // in both, the plain render met exactly the fallbacks that the page shows.
    const { declared } = pass.markup && plain.fallbacks === pass.fallbacks ? plain : pass;
    return { ...pass, declared, modules: plain.modules };
  }

  private createTree(): Tree {
    const { settings, prepared, visit, store, loads } = this.parts;
    const { url, req, res, nonce } = visit;
    const children = settings.render({ url, req, res, store, prepared });
    if (isThenable(children)) {
      void handled(children);
      throw new TypeError(
        'render() returned a promise. Return the element, and load data in loaders or in prepare.',
      );
    }
    // Selectors read `serverState`, where there is one.
    const visible = loads.visible(store.getState());
    const serverState = visible === store.getState() ? undefined : visible;
    const app = createElement(Provider, { store, serverState, children } as ProviderProps);
    const wrapped = settings.wrapPass?.(app, { req, res, nonce }) ?? {
      element: app,
      head: undefined,
    };
    expectThat(wrapped.element, 'The result of wrapPass()', '{ element, head }', wrapped);
    return { element: wrapped.element, collectHead: wrapped.head, state: store.getState() };
  }

  private finish(
    tree: Tree,
    rendered: Rendered,
    costMs: () => number,
    modules?: Set<string>,
  ): { pass: Pass; hasSuspendedHook: boolean } {
    const { host, runtime, store } = this.parts;
    const hasChanged = store.getState() !== tree.state;
    const hasAdmitted = runtime.draft !== undefined;
    if (hasAdmitted) commit(runtime);
    const { recording, loads } = host.endPass();
    const pass: Pass = {
      markup: rendered.markup,
      thrown: rendered.thrown,
      caught: rendered.caught,
      wasCutShort: rendered.wasCutShort,
      fallbacks: rendered.fallbacks,
      runs: recording.runs,
      loads,
      declared: recording.declared,
      state: hasAdmitted ? store.getState() : tree.state,
      isOutdated: hasChanged || (hasAdmitted && this.sawOtherwise(recording)),
      isStopped: recording.isStopped,
      costMs: costMs(),
      modules,
      collectHead: tree.collectHead,
    };
    return { pass, hasSuspendedHook: recording.hasSuspendedHook };
  }

  /** Results admitted during a pass outdate it only if some part of it read their entries too soon. */
  private sawOtherwise({ runs, hasWrittenAtLarge }: Recording): boolean {
    const { runtime } = this.parts;
    const cache = new Cache(runtime.getState);
    const hasMoved = ({ slot, seen }: Read): boolean => !shallowEqual(seen, peek(runtime, slot));
    return (
      (hasWrittenAtLarge && runs.some(({ reads }) => reads.some(hasMoved))) ||
      this.selected.some(([target, seen]) => !shallowEqual(seen, readEntry(cache, target)))
    );
  }
}
