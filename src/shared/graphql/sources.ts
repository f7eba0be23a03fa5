// Queries and mutations, described to the engine. An endpoint has two tables: each query's
// response, and the type names that each query text has returned under any variables.
import type { Cache, Table } from '../engine/cache.js';
import { markStale } from '../engine/invalidate.js';
import { keyOf } from '../engine/key.js';
import type { Runtime } from '../engine/model.js';
import { reuse } from '../engine/reuse.js';
import { runtimeOfCall } from '../store/runtime.js';
import type { Source, Target } from '../engine/source.js';
import { slice } from './config.js';
import { failures, screen } from './errors.js';
import { request } from './request.js';
import type { GraphQLResponse, Operation } from './types.js';

const queriesOf = (endpoint: string): Table => ({ slice, name: `${endpoint} (query)` });
const typesOf = (endpoint: string): Table => ({ slice, name: `${endpoint} (types)` });

/** A key is the text's part, a line break, and the variables' part. JSON holds no line break. */
const textPartOf = (key: string): string => key.split('\n', 1)[0]!;

/**
 * Tags that only calls in flight carry. They name the endpoint, so a mutation repeats only its own
 * endpoint's calls.
 */
const loadingTags = (endpoint: string, names: string[]): string[] =>
  names.map((name) => `${endpoint}\n${name}`);

const typenamesOf = (data: unknown): string[] =>
  (data as GraphQLResponse | undefined)?.typenames ?? [];

const querySource = (endpoint: string): Source => ({
  ...queriesOf(endpoint),
  async call(context) {
    const response = await request(context, false);
    const { server } = runtimeOfCall(context);
    return server ? screen(server, endpoint, response) : response;
  },
  tags(args, data) {
    const { text, tags } = args as Operation;
    const names = [...tags, ...typenamesOf(data)];
    return [...names, ...loadingTags(endpoint, [keyOf(text), ...names])];
  },
  write(cache, { source, args, key, outcome, entry, isSuperseded }) {
    if (isSuperseded) return outcome;
    const known = (cache.get(typesOf(endpoint), textPartOf(key))?.data ?? []) as string[];
    const typenames = [...new Set([...known, ...typenamesOf(entry.data)])];
    if (typenames.length > known.length) {
      cache.set(typesOf(endpoint), textPartOf(key), { data: typenames });
    }
    const stored = { ...entry, tags: [...(args as Operation).tags, ...typenames] };
    if (!entry.error) {
      const { errors } = entry.data as GraphQLResponse;
      // `errors` with no data get one more try in the browser, like any load that failed on the server.
      if (errors && failures.has(errors)) stored.stale = true;
      else stored.data = reuse(cache.get(source, key)?.data, entry.data);
    }
    cache.set(source, key, stored);
    return entry.error ? outcome : { data: stored.data };
  },
});

export function queryTarget(args: Operation): Target {
  const key = `${keyOf(args.text)}\n${keyOf(args.variables ?? {})}`;
  return { source: querySource(args.endpointName), args, key };
}

/**
 * Drops the queries whose text has returned one of these types, and gives those texts. A query that
 * has one of the type names as a tag is dropped too.
 */
function dropQueries(cache: Cache, endpoint: string, typenames: string[]): string[] {
  const texts = cache
    .entries(typesOf(endpoint))
    .filter(([, { data }]) => (data as string[]).some((name) => typenames.includes(name)))
    .map(([text]) => text);
  for (const text of texts) cache.set(typesOf(endpoint), text, undefined);
  for (const [key, { tags }] of cache.entries(queriesOf(endpoint))) {
    const isTagged = tags?.some((tag) => typenames.includes(tag));
    if (isTagged || texts.includes(textPartOf(key))) cache.set(queriesOf(endpoint), key, undefined);
  }
  return texts;
}

export const mutationSource = (runtime: Runtime, endpoint: string): Source => ({
  slice,
  name: `${endpoint} (mutation)`,
  call: (context) => request(context, true),
  write(cache, { args, outcome }) {
    if ('error' in outcome) return outcome;
    const typenames = typenamesOf(outcome.data);
    const texts = dropQueries(cache, endpoint, typenames);
    const { tags } = args as Operation;
    markStale(runtime, cache, [...tags, ...loadingTags(endpoint, [...texts, ...typenames])]);
    return outcome;
  },
});
