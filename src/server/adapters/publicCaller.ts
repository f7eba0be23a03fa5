// Public calls, with no visitor behind them.
import type { IncomingMessage } from 'node:http';
import type { FetchClient } from '../../shared/types.js';
import type { Sharer } from '../cache/share.js';
import type { BuildClient } from '../fetch/pageClients.js';
import { runAsPublic } from '../ledger/scope.js';
import {
  createStandIns,
  applyExpressPrototypes,
  localEndOf,
  type ExpressApp,
} from '../visit/standIn.js';
import { callOnServer, type ServerProcedure } from './procedures/onServer.js';

/**
 * Gives the function that makes a page's public calls. Of the request it keeps only the app and the socket's
 * local address, so a call may outlive the request.
 */
export function createPublicCaller(
  settings: { procedures?: readonly ServerProcedure[]; fetchClient?: unknown; scope?: boolean },
  pageReq: IncomingMessage,
  build: BuildClient,
): Sharer['call'] {
  const socket = localEndOf(pageReq);
  const { app } = pageReq as { app?: ExpressApp };
  let last: { signal: AbortSignal; client: FetchClient } | undefined;

  // Each page needs its own `getState`, since `batched` tells pages apart by that function.
  function getState(): never {
    throw new Error(
      'A public procedure has no getState on the server. Pass what it needs in args.',
    );
  }

  /** The client is built on first use, since many pages never fetch. */
  function clientFor(signal: AbortSignal): FetchClient {
    if (last?.signal === signal) return last.client;
    const { req, res } = createStandIns('/', {}, socket);
    if (app && settings.fetchClient) applyExpressPrototypes(app, req, res);
    last = { signal, client: build({ req, res, signal, isPublic: true }) };
    return last.client;
  }

  return ({ source, args }, signal, calls) => {
    const fetchClient: FetchClient = (input, init) => {
      const response = clientFor(signal)(input, { ...init, credentials: 'omit' });
      calls.watch([input, init], response);
      return response;
    };
    const context = { name: source.name, args, fetchClient, getState, signal };
    if (!settings.scope) return callOnServer(settings.procedures, source, context);
    return runAsPublic(fetchClient, () => callOnServer(settings.procedures, source, context));
  };
}
