// A 200 can carry `errors`. On the server this decides what they mean for the page, and how much
// of them it may show.
import type { ServerHost } from '../engine/model.js';
import { singleton } from '../singleton.js';
import { findEndpoint } from './config.js';
import type { GraphQLResponse, ResponseError } from './types.js';

/** The usual codes for what HTTP would call a 4xx. */
const ANSWER = /^(UNAUTHENTICATED|FORBIDDEN|NOT_FOUND|BAD_USER_INPUT)$/;

/** For `errors` that came with no data: the failure that the server knows them by. */
export const failures = singleton('graphqlFailures', () => new WeakMap<object, unknown>());

const codeOf = (error: ResponseError | null): string => {
  const code = error?.extensions?.code;
  return typeof code === 'string' && /^\w{1,64}$/.test(code) ? code : '';
};

/** A resolver's message is often an exception's, and `extensions` may hold its stack. */
function redact(error: ResponseError | null): ResponseError {
  const shown: ResponseError = { message: 'Something went wrong' };
  const code = codeOf(error);
  if (Array.isArray(error?.path)) shown.path = error.path;
  if (code) shown.extensions = { code };
  return shown;
}

/** Reports a response's errors, and gives the response that may reach the page. */
export function screen(
  server: ServerHost,
  endpointName: string,
  response: GraphQLResponse,
): GraphQLResponse {
  const { data, errors } = response;
  if (!errors) return response;
  const shown = findEndpoint(endpointName).exposeErrors ? errors : errors.map(redact);
  server.allow(shown);
  const real = errors.find((error) => !ANSWER.test(codeOf(error)));
  if (real !== undefined) {
    const error = new AggregateError(errors, `Endpoint "${endpointName}": ${real?.message}`);
    const failure = server.redact(error, endpointName);
    if (data == null) failures.set(shown, failure);
  }
  return { ...response, errors: shown };
}
