// One HTTP request for a resource, from its configuration to the transformed body.
import { chooseFetch, readResponse, throwAsError } from '../adapters/http.js';
import { mergeOptions } from '../adapters/options.js';
import type { Call } from '../engine/source.js';
import { headerOf } from '../errors/response.js';
import type { FetchClient } from '../types.js';
import { expectThat, isObject, isPlainObject } from '../values.js';
import { config, findResource } from './config.js';
import { changesOneItem, fieldsOf } from './identity.js';
import type { ActionType, CollectionArgs, ResourceId } from './types.js';
import { buildUrl, requiredNamesOf } from './url.js';

const METHODS: Record<ActionType, string> = {
  LOAD: 'GET',
  LOAD_COLLECTION: 'GET',
  CREATE: 'POST',
  UPDATE: 'PUT',
  PATCH: 'PATCH',
  UPDATE_COLLECTION: 'POST',
  DESTROY: 'DELETE',
};

const JSON_TYPE = /^(application\/json|[^;]+\+json\s*(;|$))/i;

const needsEncoding = (body: unknown): boolean => isPlainObject(body) || Array.isArray(body);

/**
 * Encodes a body as JSON. This wrapper goes inside `composeFetch`, where an app may already encode
 * bodies its own way.
 */
const withJsonBody =
  (fetchClient: FetchClient): FetchClient =>
  (url, init) => {
    if (!needsEncoding(init?.body)) return fetchClient(url, init);
    const headers = { 'content-type': 'application/json' };
    return fetchClient(url, mergeOptions({ headers }, init, { body: JSON.stringify(init!.body) }));
  };

async function exchange(actionType: ActionType, call: Call<unknown>): Promise<unknown> {
  const { resource, id, opts } = call.args as CollectionArgs & { id?: ResourceId };
  const place = `Resource "${resource}"`;
  const { fetch: describe, transformData } = findResource(resource);
  const described = describe(id, actionType, call.getState());
  const template = described?.url;
  expectThat(typeof template === 'string', `${place}: the url from fetch`, 'a string', template);
  const method = METHODS[actionType];
  const options = mergeOptions({ method }, config.defaultOpts, described.opts, opts);
  const fields = fieldsOf(id);
  if (changesOneItem(actionType) && isObject(id)) {
    // Without that part of its path, a DELETE would reach the whole collection.
    const empty = requiredNamesOf(template).find((name) => name in id && !(name in fields));
    if (empty)
      throw new TypeError(`${place}: id.${empty} is empty. Pass it, or mark :${empty} with "?".`);
  }
  const url = buildUrl(place, template, fields, options);

  let fetchClient = chooseFetch(call, config.baseFetch);
  if (needsEncoding(options.body)) fetchClient = withJsonBody(fetchClient);
  if (config.composeFetch) fetchClient = config.composeFetch(fetchClient);
  const response = await fetchClient(url, options);
  const isJson = JSON_TYPE.test(headerOf(response, 'Content-Type') ?? '');
  const body = await readResponse(response, isJson);
  if (body === undefined || !transformData) return body;
  return transformData(body, { id, opts, actionType, state: call.getState() });
}

export const request = (actionType: ActionType, call: Call<unknown>): Promise<unknown> =>
  exchange(actionType, call).catch(throwAsError);
