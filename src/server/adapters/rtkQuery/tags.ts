import type { Definition } from '../../../shared/rtk-query/types.js';
import type { PublicEndpoint } from '../../../shared/serverAdapters.js';

/** What `providesTags` is given. */
type Provided = [data: unknown, error: unknown, arg: unknown, meta: unknown];

/** `{ type: 'Post', id: 7 }` gives `Post` and `Post:7`. */
export function tagsOf({ providesTags }: Definition, ...provided: Provided): string[] {
  const tags = typeof providesTags === 'function' ? providesTags(...provided) : providesTags;
  return (tags ?? []).flatMap((tag) => {
    if (!tag || typeof tag === 'string') return tag || [];
    return tag.id === undefined ? tag.type : [tag.type, `${tag.type}:${tag.id}`];
  });
}

/** A schema, by the Standard Schema specification. */
interface Schema {
  '~standard': { validate(value: unknown): unknown };
}

/** Gives what the endpoint's schema for this step makes of the value, as RTK Query would. */
async function parse(
  { definition, apiOptions }: PublicEndpoint,
  step: 'rawResponse' | 'response' | 'meta',
  value: unknown,
): Promise<unknown> {
  const schema = (definition as unknown as Record<string, Schema | undefined>)[`${step}Schema`];
  const skipped = definition.skipSchemaValidation ?? apiOptions.skipSchemaValidation;
  if (!schema || (Array.isArray(skipped) ? skipped.includes(step) : skipped)) return value;
  const parsed = (await schema['~standard'].validate(value)) as {
    value?: unknown;
    issues?: unknown;
  };
  if (parsed.issues) throw new Error(`The ${step}Schema refused the result.`);
  return parsed.value;
}

/**
 * The tags of a base query's result. `providesTags` is given the data as a page has it, so this takes RTK
 * Query's steps to there, on a clone, since `transformResponse` may change its input.
 */
export async function tagsOfResult(
  endpoint: PublicEndpoint,
  { data, meta }: { data?: unknown; meta?: unknown },
  arg: unknown,
): Promise<string[]> {
  const { definition } = endpoint;
  const { query, transformResponse, providesTags } = definition;
  if (typeof providesTags !== 'function') return tagsOf(definition, data, undefined, arg, meta);
  const raw = await parse(endpoint, 'rawResponse', structuredClone(data));
  const transformed = query && transformResponse ? await transformResponse(raw, meta, arg) : raw;
  const shown = await parse(endpoint, 'response', transformed);
  return tagsOf(definition, shown, undefined, arg, await parse(endpoint, 'meta', meta));
}
