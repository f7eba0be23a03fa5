// The store of one page, and all that loads into it.
import type { Runtime } from '../../shared/engine/model.js';
import type { AppStore } from '../../shared/types.js';
import { attachAdapters } from '../adapters/index.js';
import { Procedures } from '../adapters/procedures/procedures.js';
import { createPublicCaller } from '../adapters/publicCaller.js';
import { PublicCalls } from '../adapters/publicCalls.js';
import { StateWriter } from '../document/state.js';
import type { BuildClient } from '../fetch/pageClients.js';
import type { Ledger } from '../ledger/ledger.js';
import type { Settings } from '../options.js';
import type { Lesson, Plan } from '../plans/types.js';
import type { Privacy } from '../privacy/privacy.js';
import type { Tracer } from '../trace/tracer.js';
import { serverOf } from '../visit/closing.js';
import type { Deadline } from '../visit/deadline.js';
import type { Failures } from '../visit/failures.js';
import { hasCredentials } from '../visit/request.js';
import type { Visit } from '../visit/visit.js';
import { Host } from '../host/host.js';
import type { Guesses } from '../walk/wait.js';
import { attachHost, openStore } from './store.js';

/** What the stages of one page share. */
export interface Owners {
  settings: Settings;
  visit: Visit;
  deadline: Deadline;
  failures: Failures;
  privacy: Privacy;
  ledger: Ledger;
  tracer: Tracer | undefined;
  buildClient: BuildClient;
}

interface Loading {
  store: AppStore;
  runtime: Runtime;
  host: Host;
  procedures: Procedures;
  state: StateWriter;
}

/** Waiting for a guess that is wrong must leave most of the page's time for its real calls. */
const MAX_PATIENCE_SHARE = 1 / 4;

/**
 * Starts the plan's calls. This must follow `prepare`, which may change the data that a guess reads, or turn
 * the visitor away.
 */
export function startGuessing(procedures: Procedures, timeoutMs: number): Guesses {
  const { publicCalls, plan } = procedures;
  plan?.start((call, guess) => publicCalls.guess(call, guess));
  const { otherLoads = Infinity, patienceMs = 0 } = plan ?? {};
  const endsAt = performance.now() + Math.min(patienceMs, timeoutMs * MAX_PATIENCE_SHARE);
  return {
    isPatient: patienceMs > 0,
    areOut: () => publicCalls.hasGuessesOut,
    onChange: (listener) => publicCalls.onGuessesIn(listener),
    patienceMs: () =>
      publicCalls.hasAwaitedGuessesOut && procedures.countOfOtherLoads() >= otherLoads
        ? endsAt - performance.now()
        : 0,
  };
}

/** Makes the page's store, and attaches the host and the adapters to it. No guess starts yet. */
export function startLoading(owners: Owners, plan: Plan | undefined): Loading {
  const { settings, visit, deadline, failures, ledger, tracer, buildClient } = owners;
  const { req } = visit;
  const { signal } = deadline;
  const { store, runtime } = openStore(settings, req, ledger.page.fetchClient);
  ledger.page.store = store;
  const state = new StateWriter(settings, req, runtime, failures, tracer);
  const call = createPublicCaller(settings, req, buildClient);
  const sharer = { settings, call, server: serverOf(req), report: failures.report.bind(failures) };
  const publicCalls = new PublicCalls(sharer, signal, plan !== undefined, tracer?.headStarts);
  const parts = { runtime, req, signal, onServer: settings.procedures };
  const procedures = new Procedures(ledger, parts, publicCalls, plan);
  const adapters = attachAdapters(ledger, runtime, procedures, state.findProblem.bind(state));
  const host = new Host(runtime, ledger, adapters, deadline, failures, tracer);
  attachHost(runtime, host);
  return { store, runtime, host, procedures, state };
}

/** What the plans may learn from a page whose walk is over. */
export function lessonOf({ visit, ledger, privacy }: Owners, procedures: Procedures): Lesson {
  const isAnonymous = !hasCredentials(visit.req) && privacy.decide(visit.res).keeper === 'anyone';
  return {
    made: procedures.publicCalls.made,
    privateCalls: procedures.countOfPrivateCalls(),
    otherLoads: ledger.hasSuspended ? undefined : procedures.countOfOtherLoads(),
    mayKeep: (value) => isAnonymous && !(typeof value === 'string' && privacy.cameInHeaders(value)),
  };
}
