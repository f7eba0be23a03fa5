// The store of one page, and all that loads into it.
import type { Runtime } from '../../shared/engine/model.js';
import type { AppStore } from '../../shared/types.js';
import { attachAdapters } from '../adapters/index.js';
import type { Plan } from '../adapters/procedures/plans.js';
import { Procedures } from '../adapters/procedures/procedures.js';
import { createPublicCaller } from '../adapters/procedures/publicCaller.js';
import { PublicCalls } from '../adapters/procedures/publicCalls.js';
import { StateWriter } from '../document/state.js';
import type { BuildClient } from '../fetch/pageClients.js';
import type { Ledger } from '../ledger/ledger.js';
import type { Settings } from '../options.js';
import type { Privacy } from '../privacy/privacy.js';
import type { Tracer } from '../trace/tracer.js';
import { serverOf } from '../visit/closing.js';
import type { Deadline } from '../visit/deadline.js';
import type { Failures } from '../visit/failures.js';
import type { Visit } from '../visit/visit.js';
import { Host } from '../host/host.js';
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

export function startLoading(owners: Owners, plan: Plan | undefined): Loading {
  const { settings, visit, deadline, failures, ledger, tracer, buildClient } = owners;
  const { req } = visit;
  const { signal } = deadline;
  const { store, runtime } = openStore(settings, req, ledger.page.fetchClient);
  ledger.page.store = store;
  const state = new StateWriter(settings, req, runtime, failures, tracer);
  const call = createPublicCaller(settings, req, buildClient);
  const sharer = { settings, call, server: serverOf(req), report: failures.report.bind(failures) };
  const publicCalls = new PublicCalls(sharer, signal, tracer?.headStarts);
  const parts = { runtime, req, signal, onServer: settings.procedures };
  const procedures = new Procedures(ledger, parts, publicCalls, plan);
  const adapters = attachAdapters(ledger, runtime, procedures, state.findProblem.bind(state));
  const host = new Host(runtime, ledger, adapters, deadline, failures, tracer);
  attachHost(runtime, host);
  publicCalls.startPlan(plan?.calls ?? []);
  return { store, runtime, host, procedures, state };
}
