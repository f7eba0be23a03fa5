// Everything that belongs to one request: its store, its deadline, its calls and its failures.
import { setMaxListeners } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Entry } from '../../shared/engine/cache.js';
import { runtimeOf, type Runtime } from '../../shared/engine/runtime.js';
import type { Target } from '../../shared/engine/source.js';
import { isAnswer } from '../../shared/errors/http.js';
import type { AppStore, FetchClient } from '../../shared/types.js';
import { expectThat } from '../../shared/values.js';
import { checkAssets, type Assets } from '../document/assets.js';
import { redactError } from '../document/redact.js';
import type { ErrorContext, Settings } from '../options.js';
import { pageChannel, Tracer } from '../trace/tracer.js';
import { Host } from '../walk/host.js';
import type { Pass } from '../walk/pass.js';
import type { Plan } from '../walk/plans.js';
import { PublicCalls } from '../walk/publicCalls.js';
import type { Rejection } from '../walk/rejections.js';
import { setFailureHeaders } from './headers.js';
import { createPublicCaller, createVisitorClient } from './fetchClients.js';

export type Ending = 'done' | 'deadline' | 'left';

// Made once: an error's stack costs more to capture than a small page does to render.
const REASONS: Record<Ending, DOMException> = {
  done: new DOMException('The page was finished without this call.', 'AbortError'),
  deadline: new DOMException('The page’s deadline passed.', 'TimeoutError'),
  left: new DOMException('The visitor left.', 'AbortError'),
};

export class Page {
  readonly signal: AbortSignal;
  readonly fetchClient: FetchClient;
  readonly store: AppStore;
  readonly runtime: Runtime;
  readonly publicCalls: PublicCalls;
  readonly assets: Assets;
  readonly nonce: string | undefined;
  readonly endsAt: number;
  readonly tracer: Tracer | undefined;
  /** Each failure so far, and the error shown in its place. */
  readonly redacted = new Map<unknown, unknown>();
  /** See rejections.ts. */
  readonly rejections = new Map<string, Rejection>();
  /** What selectors read in the latest pass. */
  selected: [Target, Entry | undefined][] = [];
  plan: Plan | undefined;
  /** The private calls started so far, or `Infinity` once it has waited for anything else. */
  privateCalls = 0;
  pass: Pass | undefined;
  /** Its HTML is settled, so no further call may start. */
  isSealed = false;
  /** The next pass may be the one that an error message describes. */
  isLastChance = false;
  ending: Ending | undefined;
  onEnding: (() => void) | undefined;
  private readonly controller = new AbortController();
  private readonly deadline: NodeJS.Timeout;

  constructor(
    readonly settings: Settings,
    readonly url: string,
    readonly req: IncomingMessage,
    readonly res: ServerResponse,
  ) {
    const signal = (this.signal = this.controller.signal);
    setMaxListeners(0, signal);
    this.endsAt = performance.now() + settings.timeoutMs;
    if (pageChannel.hasSubscribers || settings.serverTiming) this.tracer = new Tracer(url);
    try {
      this.nonce = settings.nonce?.(req, res);
      const { assets = {} } = settings;
      this.assets = typeof assets === 'function' ? assets(req, res) : assets;
      if (typeof assets === 'function') checkAssets('assets(): ', this.assets);

      const call = createPublicCaller(settings, req);
      this.publicCalls = new PublicCalls(
        { settings, call, report: this.report.bind(this) },
        signal,
        this.tracer?.headStarts,
      );
      this.fetchClient = createVisitorClient(
        settings,
        { req, res, signal, isPublic: false },
        (name) => {
          const message = `A late call set the cookie "${name}" after the page's headers were sent.`;
          this.report(new Error(`${message} Make that load critical, or defer it.`), 'load');
        },
      );

      const store = settings.createStore({
        fetchClient: this.fetchClient,
        preloadedState: undefined,
        req,
      });
      expectThat(
        typeof store?.getState === 'function',
        'The result of createStore()',
        'a store',
        store,
      );
      this.store = store;
      this.runtime = runtimeOf(store.getState, store.dispatch);
      if (this.runtime.server) {
        throw new Error(
          'createStore() returned a store that another request used. Make a new one each time.',
        );
      }
      this.runtime.server = new Host(this);
    } catch (error) {
      this.finish();
      setFailureHeaders(this);
      this.report(error, 'render');
      throw error;
    }
    this.deadline = setTimeout(() => this.end('deadline'), settings.timeoutMs);
  }

  /** Stops all waiting. A result that arrives after this is dropped. */
  end(ending: Ending): void {
    if (this.ending) return;
    this.ending = ending;
    clearTimeout(this.deadline);
    this.onEnding?.();
  }

  /** Aborts what still runs. Any sooner, a hand-written thunk would show the abort as its failure. */
  finish(): void {
    this.end('done');
    this.controller.abort(REASONS[this.ending!]);
    this.tracer?.publish();
  }

  report(error: unknown, phase: ErrorContext['phase'], procedure?: string): void {
    const { url, req, settings } = this;
    // The handler may throw or reject, and neither must cost the visitor the page.
    new Promise((resolve) =>
      resolve(settings.onError(error, { url, req, phase, procedure })),
    ).catch((failure: unknown) => console.error('Headwater: onError failed:', failure));
  }

  redact(error: unknown, procedure?: string): unknown {
    if (!this.redacted.has(error)) {
      if (!isAnswer(error)) this.report(error, 'load', procedure);
      const shown = redactError(error);
      this.redacted.set(error, shown).set(shown, shown);
    }
    return this.redacted.get(error);
  }
}
