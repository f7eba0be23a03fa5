// A public endpoint as a source of public calls, so that plans and the shared cache serve it as they do a procedure.
import type { NamedCall, Source } from '../../../shared/engine/source.js';
import { statusOf } from '../../../shared/errors/http.js';
import type { Definition, QueryApi } from '../../../shared/rtk-query/types.js';
import type { PublicEndpoint } from '../../../shared/serverAdapters.js';
import { isObject, noop } from '../../../shared/values.js';
import { packMeta, unpackMeta, type SharedMeta } from './meta.js';
import { tagsOf } from './tags.js';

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
  const api = { endpoint: name, type: 'query', forced: false, signal, extra: { fetchClient } };
  const store = { getState: refusing('getState'), dispatch: refusing('dispatch') };
  return { ...api, ...store, abort: noop, publicClient: fetchClient };
}

/**
 * Packs a result for the shared cache, with its tags. `providesTags` needs the transformed data, and
 * `transformResponse` may mutate its input, so it gets a clone.
 */
async function toShared(
  definition: Definition,
  { data, meta }: Result,
  arg: unknown,
): Promise<PublicResult> {
  const { query, transformResponse, providesTags } = definition;
  const isNeeded = query && transformResponse && typeof providesTags === 'function';
  const shown = isNeeded ? await transformResponse(structuredClone(data), meta, arg) : data;
  return { data, ...packMeta(meta), tags: tagsOf(definition, shown, undefined, arg, meta) };
}

function createSource({ reducerPath, name, definition, run }: PublicEndpoint): Source {
  const { share } = definition.extraOptions!;
  return {
    slice: SLICE,
    name: `${reducerPath}/${name}`,
    public: true,
    share: isObject(share) && definition.type === 'query' ? share : undefined,
    async call(context): Promise<PublicResult> {
      const result = (await run(context.args, apiFor(name, context))) as Result;
      if (result.error) throw new QueryError(name, result);
      return this.share ? toShared(definition, result, context.args) : (result as PublicResult);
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
      if (error instanceof QueryError) return error.result;
      throw error;
    },
  );
