// The two clients of a page: the visitor's, and one with no visitor behind it for public procedures.
// Each is built on first use, since many pages never fetch.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Target } from '../../shared/engine/source.js';
import { headerOf } from '../../shared/errors/response.js';
import type { FetchClient } from '../../shared/types.js';
import { expectThat, noop } from '../../shared/values.js';
import { jarOf } from '../fetch/cookieJar.js';
import { buildFetchClient } from '../fetch/createFetchClient.js';
import { requestOf } from '../fetch/message.js';
import type { Settings } from '../options.js';
import { privacyOf, type Privacy } from '../privacy/privacy.js';
import type { Failures } from '../request/failures.js';
import { createStandIns, dressFor, localEndOf, type ExpressApp } from '../request/standIn.js';
import type { PageRequest } from '../request/visit.js';
import { callOnServer } from './onServer.js';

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

const namesIn = (headers: HeadersInit | undefined = {}): string[] =>
  Symbol.iterator in headers ? Array.from(headers, ([name]) => name) : Object.keys(headers);

/** There is no telling what the app's own client adds to a call, but what goes in and comes out shows. */
function watch(
  client: FetchClient,
  call: Parameters<FetchClient>,
  privacy: Privacy,
): Promise<Response> {
  const [input, init] = call;
  privacy.noteUnseenCall();
  privacy.noteRequest(namesIn(init?.headers ?? requestOf(input)?.headers));
  const answer = client(...call);
  Promise.resolve(answer)
    .then((response) => {
      privacy.noteReply(headerOf(response, 'cache-control'));
      if (headerOf(response, 'set-cookie')) privacy.noteCookie({ isRelayed: false });
    })
    .catch(noop);
  return answer;
}

/** The `fetchClient` that the store is given. */
export interface VisitorClient {
  fetchClient: FetchClient;
  /** How often it has been called. */
  uses: number;
}

export function createVisitorClient(
  settings: Settings,
  { req, res }: PageRequest,
  signal: AbortSignal,
  failures: Failures,
  onCall?: (answer: Promise<Response>) => void,
): VisitorClient {
  const context = { req, res, signal, isPublic: false };
  const onCookieLost = (name: string): void => {
    const message = `A late call set the cookie "${name}" after the page's headers were sent.`;
    failures.report(new Error(`${message} Make that load critical, or defer it.`), 'load');
  };
  // The app's own factory runs at once, so that a mistake in it shows on every page.
  let built = settings.fetchClient && build(settings, context);
  const client: VisitorClient = {
    uses: 0,
    fetchClient(...call) {
      client.uses += 1;
      jarOf(req).onLost = onCookieLost;
      built ??= build(settings, context);
      const answer = settings.fetchClient ? watch(built, call, privacyOf(req)) : built(...call);
      onCall?.(answer);
      return answer;
    },
  };
  return client;
}

/** Makes public calls. It keeps only the socket's local address, so it may outlive the request. */
export function createPublicCaller(
  settings: Settings,
  visit: IncomingMessage,
): (target: Target, signal: AbortSignal) => PromiseLike<unknown> {
  const socket = localEndOf(visit);
  const { app } = visit as { app?: ExpressApp };
  let last: { signal: AbortSignal; client: FetchClient } | undefined;

  // A function for each page, since that is how `batched` tells pages apart.
  function getState(): never {
    throw new Error(
      'A public procedure has no getState on the server. Pass what it needs in args.',
    );
  }

  function clientFor(signal: AbortSignal): FetchClient {
    if (last?.signal === signal) return last.client;
    const { req, res } = createStandIns('/', {}, socket);
    if (app && settings.fetchClient) dressFor(app, req, res);
    last = { signal, client: build(settings, { req, res, signal, isPublic: true }) };
    return last.client;
  }

  return ({ source, args }, signal) => {
    const fetchClient: FetchClient = (input, init) =>
      clientFor(signal)(input, { ...init, credentials: 'omit' });
    const context = { name: source.name, args, fetchClient, getState, signal };
    return callOnServer(settings.procedures, source, context);
  };
}
