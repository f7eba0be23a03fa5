// A public endpoint as a source of public calls, so that plans and the shared cache serve it as they do a procedure.
import type { NamedCall, Source } from '../../../shared/engine/source.js';
import { copyArgs } from '../../../shared/engine/key.js';
import { statusOf } from '../../../shared/errors/http.js';
import type { QueryApi } from '../../../shared/rtk-query/types.js';
import type { PublicEndpoint } from '../../../shared/serverAdapters.js';
import { isObject, noop } from '../../../shared/values.js';
import { packMeta, unpackMeta, type SharedMeta } from './meta.js';
import { tagsOf, tagsOfResult } from './tags.js';

/** What a base query gives. */
interface Result {
  data?: unknown;
  error?: unknown;
  meta?: unknown;
}

/** What the source gives. docs/formats.md describes it, since the shared cache stores it. */
interface PublicResult extends SharedMeta {
  data: unknown;
  tags?: string[];
}

/**
 * A base query returns its error as a value. It is thrown in this wrapper, so that no cache keeps it as data.
 */
class QueryError extends Error {
  readonly status: number | undefined;

  constructor(
    name: string,
    readonly result: Result,
  ) {
    super(`The query "${name}" failed.`, { cause: result.error });
    this.status = statusOf(result.error) ?? statusOf(result.meta);
  }
}

const SLICE = { id: 'rtkQuery', key: '', getToState: noop };

function apiFor(name: string, { fetchClient, signal }: NamedCall): QueryApi {
  const refusing = (what: string) => (): never => {
    throw new Error(
      `The public endpoint "${name}" has no ${what} on the server. Have the base query skip that for it, ` +
        'or pass what it needs in the argument.',
    );
  };
  // Redux Toolkit 1.9 times a call out through `abort`.
  const controller = new AbortController();
  let either: AbortSignal | undefined;
  return {
    ...{ endpoint: name, type: 'query', forced: false, extra: { fetchClient } },
    ...{
      getState: refusing('getState'),
      dispatch: refusing('dispatch'),
      publicClient: fetchClient,
    },
    abort: () => controller.abort(),
    get signal() {
      return (either ??= AbortSignal.any([signal, controller.signal]));
    },
  } as QueryApi;
}

/** A result whose tags cannot be found is not shared. The page gets it as it is, and meets the fault itself. */
async function toShared(
  endpoint: PublicEndpoint,
  result: Result,
  arg: unknown,
): Promise<PublicResult> {
  const tags = await tagsOfResult(endpoint, result, arg).catch(() => {
    throw new QueryError(endpoint.name, result);
  });
  return { data: result.data, ...packMeta(result.meta), tags };
}

function createSource(endpoint: PublicEndpoint): Source {
  const { reducerPath, name, definition, run } = endpoint;
  const { share } = definition.extraOptions!;
  return {
    slice: SLICE,
    name: `${reducerPath}/${name}`,
    public: true,
    share: isObject(share) && definition.type === 'query' ? share : undefined,
    async call(context): Promise<PublicResult> {
      const result = (await run(context.args, apiFor(name, context))) as Result;
      if (result.error) throw new QueryError(name, result);
      return this.share ? toShared(endpoint, result, context.args) : (result as PublicResult);
    },
    tags: (arg, result) =>
      (result as PublicResult | undefined)?.tags ??
      tagsOf(definition, undefined, undefined, arg, undefined),
  };
}

const sources = new WeakMap<PublicEndpoint, Source>();

export function sourceOf(endpoint: PublicEndpoint): Source {
  if (!sources.has(endpoint)) sources.set(endpoint, createSource(endpoint));
  return sources.get(endpoint)!;
}

/** Turns the outcome of the source's call back into what its base query gave. */
export const toResult = (outcome: PromiseLike<unknown>): PromiseLike<Result> =>
  (outcome as PromiseLike<PublicResult>).then(
    (got) => ({ data: got.data, meta: unpackMeta(got) }),
    (error: unknown) => {
      // Pages that joined one shared call get the same error, and `transformErrorResponse` may change it.
      if (error instanceof QueryError) return copyArgs(error.result) as Result;
      throw error;
    },
  );
