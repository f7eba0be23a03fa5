// The clients of one page: the default kind, or what the app's `fetchClient` option makes.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { headerOf } from '../../shared/errors/response.js';
import type { FetchClient } from '../../shared/types.js';
import { expectThat, noop } from '../../shared/values.js';
import { privacyOf, type Privacy } from '../privacy/privacy.js';
import type { Failures } from '../visit/failures.js';
import { jarOf } from './cookieJar.js';
import { buildFetchClient } from './createFetchClient.js';
import { requestOf } from './message.js';
import type { FetchOptions } from './options.js';
import { Turns } from './turns.js';

interface Context {
  req: IncomingMessage;
  res: ServerResponse;
  signal: AbortSignal;
  isPublic: boolean;
}

interface Settings {
  fetch?: FetchOptions;
  fetchClient?(context: Context): FetchClient;
}

export type BuildClient = (context: Context) => FetchClient;

/** The clients that one builder makes share one `maxConcurrent`. The builder holds nothing of the visitor. */
export function createClientBuilder(settings: Settings): BuildClient {
  let turns: Turns | undefined;
  return (context) => {
    if (!settings.fetchClient) {
      turns ??= new Turns(settings.fetch?.maxConcurrent);
      return buildFetchClient({ ...settings.fetch, ...context }, turns);
    }
    const client = settings.fetchClient(context);
    const place = 'The result of the fetchClient option';
    expectThat(typeof client === 'function', place, 'a function', client);
    return client;
  };
}

const namesIn = (headers: HeadersInit | undefined = {}): string[] =>
  Symbol.iterator in headers ? Array.from(headers, ([name]) => name) : Object.keys(headers);

/**
 * Tells `privacy` of a call through the app's own client. What that client adds to a call cannot be seen, but
 * the call's arguments and its response can.
 */
function watch(
  client: FetchClient,
  call: Parameters<FetchClient>,
  privacy: Privacy,
): Promise<Response> {
  const [input, init] = call;
  privacy.noteUnseenCall();
  privacy.noteRequest(namesIn(init?.headers ?? requestOf(input)?.headers));
  const responding = client(...call);
  Promise.resolve(responding)
    .then((response) => {
      privacy.noteReply(headerOf(response, 'cache-control'));
      if (headerOf(response, 'set-cookie')) privacy.noteCookie({ isRelayed: false });
    })
    .catch(noop);
  return responding;
}

/**
 * The client that acts for the visitor. The default kind is built on first use, since many pages never fetch.
 */
export function createVisitorClient(
  settings: Settings,
  build: BuildClient,
  context: Context,
  failures: Failures,
): FetchClient {
  const { req } = context;
  const onCookieLost = (name: string): void => {
    const message = `A late call set the cookie "${name}" after the page's headers were sent.`;
    failures.report(new Error(`${message} Make that load critical, or defer it.`), 'load');
  };
  // The app's own factory runs at once, so that a mistake in it shows on every page.
  let built = settings.fetchClient && build(context);
  return (...call) => {
    jarOf(req).onLost = onCookieLost;
    built ??= build(context);
    return settings.fetchClient ? watch(built, call, privacyOf(req)) : built(...call);
  };
}
