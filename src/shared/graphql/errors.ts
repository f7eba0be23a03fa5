// A 200 response can carry `errors`. On the server this file decides what they mean for the page, and
// how much of them the page may show.
import type { ServerHost } from '../engine/model.js';
import { singleton } from '../singleton.js';
import { findEndpoint } from './config.js';
import type { GraphQLResponse, ResponseError } from './types.js';

/** The usual codes of expected errors, which HTTP would give a 4xx. */
const EXPECTED_CODE = /^(UNAUTHENTICATED|FORBIDDEN|NOT_FOUND|BAD_USER_INPUT)$/;

/** Maps `errors` that came with no data to the failure that the server reported for them. */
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
  const unexpected = errors.find((error) => !EXPECTED_CODE.test(codeOf(error)));
  if (unexpected !== undefined) {
    const error = new AggregateError(errors, `Endpoint "${endpointName}": ${unexpected?.message}`);
    const failure = server.redact(error, endpointName);
    if (data == null) failures.set(shown, failure);
  }
  return { ...response, errors: shown };
}
