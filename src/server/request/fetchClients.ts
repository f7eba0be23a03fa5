// The two clients of a page: the visitor's, and one with no visitor behind it for public procedures.
// Each is built on first use, since many pages never fetch.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Target } from '../../shared/engine/source.js';
import type { FetchClient } from '../../shared/types.js';
import { expectThat } from '../../shared/values.js';
import { buildFetchClient } from '../fetch/createFetchClient.js';
import { usageOf } from '../fetch/credentials.js';
import type { Settings } from '../options.js';
import { createStandIns } from './standIn.js';

interface Context {
  req: IncomingMessage;
  res: ServerResponse;
  signal: AbortSignal;
  isPublic: boolean;
}

function build(settings: Settings, context: Context): FetchClient {
  if (!settings.fetchClient) return buildFetchClient({ ...settings.fetch, ...context });
  const client = settings.fetchClient(context);
  expectThat(
    typeof client === 'function',
    'The result of the fetchClient option',
    'a function',
    client,
  );
  return client;
}

/** Treats the page as built with whatever credentials the visitor sent. */
export function assumeCredentials({ fetch }: Settings, req: IncomingMessage): void {
  const usage = usageOf(req);
  const forwarded = fetch?.forwardHeaders ?? [];
  for (const name of ['Cookie', ...forwarded]) usage.vary.add(name);
  const names = ['cookie', 'authorization', ...forwarded];
  usage.isPrivate ||= names.some((name) => req.headers[name.toLowerCase()] !== undefined);
}

export function createVisitorClient(
  settings: Settings,
  context: Context,
  onCookieLost: (name: string) => void,
): FetchClient {
  const { req } = context;
  // The app's own factory runs at once, so that a mistake in it shows on every page.
  let client = settings.fetchClient && build(settings, context);
  return (...call) => {
    usageOf(req).onCookieLost = onCookieLost;
    // There is no telling what the app's own client forwards.
    if (settings.fetchClient) assumeCredentials(settings, req);
    return (client ??= build(settings, context))(...call);
  };
}

function getState(): never {
  throw new Error('A public procedure has no getState on the server. Pass what it needs in args.');
}

/** Makes public calls. It keeps only the socket's local address, so it may outlive the request. */
export function createPublicCaller(
  settings: Settings,
  visit: IncomingMessage,
): (target: Target, signal: AbortSignal) => PromiseLike<unknown> {
  const { localAddress, localPort } = visit.socket ?? {};
  const socket = visit.socket && 'encrypted' in visit.socket ? {} : { localAddress, localPort };
  const { app } = visit as { app?: { request: object; response: object } };
  let last: { signal: AbortSignal; client: FetchClient } | undefined;

  function clientFor(signal: AbortSignal): FetchClient {
    if (last?.signal === signal) return last.client;
    const { req, res } = createStandIns('/', {}, socket);
    if (app) {
      Object.setPrototypeOf(req, app.request);
      Object.assign(Object.setPrototypeOf(res, app.response), { locals: {} });
    }
    last = { signal, client: build(settings, { req, res, signal, isPublic: true }) };
    return last.client;
  }

  return ({ source, args }, signal) => {
    const fetchClient: FetchClient = (input, init) =>
      clientFor(signal)(input, { ...init, credentials: 'omit' });
    return source.call({ args, fetchClient, getState, signal });
  };
}
