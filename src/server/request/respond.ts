// One page, from its request to its last byte. Each stage takes what it needs and gives a value.
// docs/architecture.md names the owner of each fact.
import type { Runtime } from '../../shared/engine/model.js';
import { buildDocument, NO_DOCUMENT, type Document } from '../document/document.js';
import { StateWriter } from '../document/state.js';
import { createPublicCaller, createVisitorClient } from '../loads/fetchClients.js';
import { Loads } from '../loads/loads.js';
import { callOnServer } from '../loads/onServer.js';
import type { Plans } from '../loads/plans.js';
import { PublicCalls } from '../loads/publicCalls.js';
import type { Settings } from '../options.js';
import { privacyOf } from '../privacy/privacy.js';
import { createTracer, type Tracer } from '../trace/tracer.js';
import { Host } from '../walk/host.js';
import { noPass, type Pass } from '../walk/pass.js';
import { Renderer } from '../walk/renderer.js';
import { judge, type Verdict } from '../walk/verdict.js';
import { walk } from '../walk/walk.js';
import type { Deadline } from './deadline.js';
import { Failures } from './failures.js';
import { setFailureHeaders, setHeaders } from './headers.js';
import { expectCredentials, findLateData, sendWithLateData } from './lateData.js';
import { prepare, type Preparation } from './prepare.js';
import { attachHost, openStore } from './store.js';
import type { PageRequest, Visit } from './visit.js';

/** A page whose HTML is final, and whose headers are not yet set. */
export interface Finished {
  document: Document;
  verdict: Verdict;
  pass: Pass;
  loads: Loads;
  runtime: Runtime;
  tracer: Tracer | undefined;
}

/** What differs between `ssr`, `renderPage` and a page that is rendered to be stored. */
export interface Outlet {
  plans?: Plans;
  hasLateData?: boolean;
  /** Hears of each call of the store's `fetchClient`. */
  onCall?(answer: Promise<Response>): void;
  onFinished?(page: Finished): Promise<void> | void;
  /** Gets a whole page, once its status and headers are on `res`. Not called if nobody is left to answer. */
  send(html: string): void;
}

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
  try {
    // The store, and all that loads into it.
    const client = createVisitorClient(settings, visit, deadline.signal, failures, outlet.onCall);
    const { store, runtime } = openStore(settings, req, client.fetchClient);
    const sharer = { settings, call: createPublicCaller(settings, req), report: failures.report };
    const publicCalls = new PublicCalls(sharer, deadline.signal, tracer?.headStarts);
    const plan = outlet.plans?.planFor(url);
    const loads = new Loads({
      runtime,
      client,
      callPrivately: (source, context) => callOnServer(settings.procedures, source, context, req),
      publicCalls,
      plan,
      deadline,
      failures,
      privacy,
    });
    const host = new Host(runtime, loads, deadline, failures, tracer);
    attachHost(runtime, host);
    publicCalls.startPlan(plan?.calls ?? []);

    // Prepare: the app's own step. It may settle the page's status, and then nothing is rendered.
    const context = { url, req, res, store, fetchClient: client.fetchClient };
    const { prepared, verdict: refusal }: Preparation = settings.prepare
      ? await prepare(settings, context, { deadline, failures, privacy })
      : {};
    if (res.headersSent) return;

    // Walk: render until the tree asks for nothing more.
    const parts = { settings, prepared, visit, store, runtime, host, loads, deadline, tracer };
    const pass = refusal
      ? noPass(store.getState())
      : await walk(settings, new Renderer(parts), loads, deadline);
    loads.close();
    tracer?.noteWalked();
    if (!pass || deadline.ending === 'left' || res.headersSent) return;

    // Verdict: the status that the last pass earns.
    const verdict = refusal ?? judge(pass, visit, loads, deadline, failures);

    // Document: that pass's HTML, its state, and a promise of the results that are late.
    const state = new StateWriter(settings, req, runtime, failures, tracer);
    const isRedirect = verdict.location !== undefined;
    const mayBeLate = outlet.hasLateData && !isRedirect;
    const late = mayBeLate ? findLateData(pass, visit, loads, state, deadline) : undefined;
    const document = isRedirect
      ? NO_DOCUMENT
      : buildDocument(
          settings,
          visit,
          store,
          pass,
          state.stateElement(pass, loads, late?.promised),
        );
    if (!refusal) outlet.plans?.remember(url, publicCalls.made, loads.countOfPrivateCalls());
    if (outlet.onFinished)
      await outlet.onFinished({ document, verdict, pass, loads, runtime, tracer });

    // Send.
    if (late) expectCredentials(late, settings.fetch?.forwardHeaders, privacy);
    setHeaders(res, verdict, privacy, tracer?.noteStatus(verdict.status));
    if (late) await sendWithLateData(res, document, late, { state, privacy, deadline, failures });
    else outlet.send(document.start + document.end);
  } catch (error) {
    if (!failures.has(error)) failures.report(error, 'render');
    if (!res.headersSent) setFailureHeaders(res, privacy);
    throw error;
  } finally {
    deadline.close();
    tracer?.publish();
  }
}

/** For a step before `respond`. What it throws is reported, as a render's failure is. */
export function reporting<Result>(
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
