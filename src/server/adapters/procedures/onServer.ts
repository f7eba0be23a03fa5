// Calls that replace a procedure's own call on the server.
import type { IncomingMessage } from 'node:http';
import type { Call, NamedCall, Source } from '../../../shared/engine/source.js';
import type { Procedure } from '../../../shared/procedures/defineProcedure.js';
import { callAsync, expectThat, isObject } from '../../../shared/values.js';
import type { RequestWithVariant } from '../../visit/request.js';
import { privacyOf } from '../../privacy/privacy.js';
import type { Rule } from '../../validate.js';

/** What a `call` given to `onServer` gets. */
export interface ServerCall<Args = void> extends Call<Args> {
  /**
   * The page's request. Reading it makes the page private, and throws in a public procedure. Under
   * `renderPage` it is Node's request, without Express's methods.
   */
  req: RequestWithVariant;
}

/** What `onServer` gives, for the `procedures` option. */
export interface ServerProcedure {
  readonly name: string;
  readonly call: (context: never) => unknown;
}

/**
 * On the server, `call` runs in place of the procedure's own, so it can go straight to a database. None of
 * the API's middleware runs, and the whole result reaches the browser. `call` may be `batched`, with
 * `ServerCall<Args[]>` as the type of its argument.
 *
 * @example ssr({ procedures: [onServer(getCountry, ({ args }) => findCountry(args.code))] })
 */
export function onServer<Args, Data>(
  procedure: Procedure<Args, Data>,
  call: NoInfer<(context: ServerCall<Args>) => Data | PromiseLike<Data>>,
): ServerProcedure {
  const isDefined = isObject(procedure) && 'source' in procedure;
  expectThat(isDefined, 'onServer(): the procedure', 'made by defineProcedure', procedure);
  expectThat(typeof call === 'function', `onServer(${procedure.name}): call`, 'a function', call);
  return { name: procedure.name, call };
}

export const serverProcedures: Rule = [
  'an array of what onServer() gives, with one for a procedure at most',
  (value) =>
    Array.isArray(value) &&
    value.every((one) => isObject(one) && typeof one.call === 'function') &&
    new Set(value.map(({ name }) => name)).size === value.length,
];

function refuseRequest(): never {
  throw new Error('A public procedure has no req on the server. Pass what it needs in args.');
}

/** Makes a source's call, or its replacement from `onServer`. A public call is given no `req`. */
export function callOnServer(
  procedures: readonly ServerProcedure[] | undefined,
  source: Source,
  context: NamedCall,
  req?: IncomingMessage,
): PromiseLike<unknown> {
  const replacement = source.isManaged && procedures?.find(({ name }) => name === source.name);
  if (!replacement) return source.call(context);
  Object.defineProperty(context, 'req', {
    enumerable: req !== undefined,
    get: req ? () => (privacyOf(req).noteUnfitToShare(), req) : refuseRequest,
  });
  return callAsync(replacement.call, context as never);
}
