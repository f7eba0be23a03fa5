// One page, from its request to its last byte. Each stage takes what it needs and gives a value.
// docs/architecture.md names the owner of each fact.
import { buildDocument, NO_DOCUMENT, type Document } from '../document/document.js';
import { createClientBuilder, createVisitorClient } from '../fetch/pageClients.js';
import type { Account } from '../ledger/account.js';
import { Ledger } from '../ledger/ledger.js';
import type { Settings } from '../options.js';
import type { Plans } from '../plans/plans.js';
import { privacyOf } from '../privacy/privacy.js';
import { createTracer, type Tracer } from '../trace/tracer.js';
import type { Deadline } from '../visit/deadline.js';
import { Failures } from '../visit/failures.js';
import { hasCredentials } from '../visit/request.js';
import type { PageRequest, Visit } from '../visit/visit.js';
import { noPass } from '../walk/pass.js';
import { Renderer } from '../walk/renderer.js';
import { judge, type Verdict } from '../walk/verdict.js';
import { walk } from '../walk/walk.js';
import { setFailureHeaders, setHeaders } from './headers.js';
import { expectCredentials, findLateData, sendWithLateData } from './lateData.js';
import { lessonOf, startGuessing, startLoading, type Owners } from './loading.js';
import { prepare, type Preparation } from './prepare.js';

/** A page whose HTML is final, and whose headers are not yet set. */
export interface Finished {
  document: Document;
  verdict: Verdict;
  /** A Suspense boundary caught an error. */
  hasThrown: boolean;
  account: Account;
  /** The tags of everything that the page read. */
  tags(): string[];
  /** For each name of a load: false if the API denied every load of that name. See `isDenial`. */
  wasServedByName(): ReadonlyMap<string, boolean>;
  /** When the page's first shared result turns stale, on the clock of `performance.now()`. */
  freshUntil: number;
  tracer: Tracer | undefined;
}

/** What differs between `ssr`, `renderPage` and a page that is rendered to be stored. */
interface Outlet {
  plans?: Plans;
  /** The response may stay open for late data. */
  hasLateData?: boolean;
  /** The page is not prepared or rendered, and goes out with an empty root. */
  isShed?: boolean;
  /** Told what each pass cost, so that the queue can estimate the next page's cost. */
  onPass?(costMs: number): void;
  /** Awaited once the HTML is final, and before the status and the cache headers are set. */
  onFinished?(page: Finished): Promise<void> | void;
  /** Gets a whole page, once its status and headers are on `res`. Not called if the visitor has left. */
  send(html: string): void;
}

const SHED: Verdict = { status: 503, isDegraded: true };

async function runStages(owners: Owners, outlet: Outlet): Promise<void> {
  const { settings, visit, deadline, failures, privacy, ledger, tracer } = owners;
  const { url, req, res } = visit;
  const plan = outlet.plans?.planFor(url, hasCredentials(req));
  const { store, runtime, host, procedures, state } = startLoading(owners, plan);
  const { publicCalls } = procedures;

  // Prepare: the app's own step. If it decides the page's status, or the page is shed, nothing is rendered.
  const context = { url, req, res, store, fetchClient: ledger.page.fetchClient };
  let preparation: Preparation = outlet.isShed ? { verdict: SHED } : {};
  if (settings.prepare && !outlet.isShed) preparation = await prepare(settings, context, owners);
  const { prepared, verdict: earlyVerdict } = preparation;
  if (res.headersSent) return;

  // Walk: render until the tree asks for nothing more.
  const parts = { settings, prepared, visit, store, runtime, host, ledger, deadline, tracer };
  const pass = earlyVerdict
    ? noPass(store.getState())
    : await walk(settings, {
        renderer: new Renderer(parts),
        ledger,
        deadline,
        guesses: startGuessing(procedures, settings.timeoutMs),
        onPass: outlet.onPass,
        needsFirstPass: (plan?.otherLoads ?? 0) > procedures.countOfOtherLoads(),
        hasAbandoned: (before, now) => procedures.hasAbandoned(before, now),
      });
  ledger.close();
  tracer?.noteWalked();
  if (ledger.maxLoadsError) throw ledger.maxLoadsError;
  if (!pass || deadline.ending === 'left' || res.headersSent) return;

  // Verdict: the status that the last pass earns.
  const account = ledger.account(pass.needs);
  const verdict = earlyVerdict
    ? { ...earlyVerdict, isDegraded: earlyVerdict.isDegraded || account.caught !== 'none' }
    : judge(pass, account, visit, owners, settings.failOnCaught);

  // Document: that pass's HTML, its state, and a promise of the results that are late.
  const isRedirect = verdict.location !== undefined;
  const mayBeLate = outlet.hasLateData && !isRedirect;
  const late = mayBeLate ? findLateData(pass, visit, procedures, state, deadline) : undefined;
  const document = isRedirect
    ? NO_DOCUMENT
    : buildDocument(settings, visit, store, pass, state.stateElement(pass, ledger, late?.promised));
  if (!earlyVerdict) plan?.learn(lessonOf(owners, procedures));
  if (outlet.onFinished) {
    await outlet.onFinished({
      document,
      verdict,
      hasThrown: pass.caught.length > 0,
      account,
      tags: () => ledger.tags(),
      wasServedByName: () => ledger.wasServedByName(),
      freshUntil: publicCalls.freshUntil,
      tracer,
    });
  }

  // Send. The calls that are still out are aborted first, unless the page has late data to wait for.
  if (late) expectCredentials(late, settings.fetch?.forwardHeaders, privacy);
  else await ledger.end();
  if (res.headersSent) return;
  setHeaders(res, verdict, privacy, tracer?.noteStatus(verdict.status));
  if (!late) return outlet.send(document.start + document.end);
  await sendWithLateData(res, document, late, { state, privacy, deadline, failures });
  ledger.reportCaught();
}

/** Renders and sends one page. A failure is reported to `onError`, and then thrown to the caller. */
export async function respond(
  settings: Settings,
  visit: Visit,
  deadline: Deadline,
  outlet: Outlet,
): Promise<void> {
  const { url, req, res } = visit;
  const failures = new Failures(settings.onError, visit);
  const privacy = privacyOf(req);
  const tracer = createTracer(url, settings.serverTiming);
  if (outlet.isShed) tracer?.noteShed();
  let ledger: Ledger | undefined;
  try {
    const buildClient = createClientBuilder(settings);
    const context = { req, res, signal: deadline.signal, isPublic: false };
    const client = createVisitorClient(settings, buildClient, context, failures);
    ledger = new Ledger({ settings, client, deadline, failures, privacy });
    const owners = { settings, visit, deadline, failures, privacy, ledger, tracer, buildClient };
    await ledger.run(() => runStages(owners, outlet));
  } catch (error) {
    if (!failures.has(error)) failures.report(error, 'render');
    ledger?.close();
    if (!res.headersSent) setFailureHeaders(res, privacy);
    throw error;
  } finally {
    tracer?.publish();
    await (ledger ? ledger.end() : deadline.close(false));
  }
}

/**
 * Runs a step that comes before `respond`. What the step throws is reported as a render's failure, and thrown
 * again.
 */
export function runAndReport<Result>(
  { onError }: Settings,
  request: PageRequest,
  step: () => Result,
): Result {
  try {
    return step();
  } catch (error) {
    new Failures(onError, request).report(error, 'render');
    setFailureHeaders(request.res, privacyOf(request.req));
    throw error;
  }
}
