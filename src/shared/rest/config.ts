import { checkOptional, configure, type AdapterConfig } from '../adapters/config.js';
import { createSlice, reduce, type CacheState } from '../engine/cache.js';
import { singleton } from '../singleton.js';
import type { FetchClient } from '../types.js';
import { expectThat } from '../values.js';
import type { ResourceConfig, ResourceName, RestOptions } from './types.js';

interface RestConfig<State = unknown> extends AdapterConfig<RestOptions, State> {
  /** Each resource's configuration, by name. A later `resources` replaces them all. Default: none. */
  resources?: { [Name in ResourceName]?: ResourceConfig<State> };
  /** Wraps whichever fetch client was chosen. It is called again for each request. Default: no wrapper. */
  composeFetch?(fetchClient: FetchClient): FetchClient;
}

export const slice = createSlice('resourcesReducer', 'resources');

export const config = singleton<RestConfig>('rest', () => ({}));

/** Holds every resource's items and collections. Mount it at `resources`, or set `getToState`. */
export function resourcesReducer(
  state: CacheState | undefined,
  action: { type: unknown },
): CacheState {
  // iguazu-rest has no creator for this action, so apps spell it out, usually at sign-out.
  return action.type === '@@iguazu-rest/RESET' ? {} : reduce(slice, state, action);
}

/**
 * Sets the REST adapter's settings for the whole process. A setting that is left out keeps its value.
 *
 * @example configureIguazuREST({ resources: { users: { fetch: () => ({ url: '/api/users/:id' }) } } })
 */
export function configureIguazuREST<State = unknown>(given: RestConfig<State>): void {
  const place = 'configureIguazuREST()';
  checkOptional(`${place}: composeFetch`, given?.composeFetch, 'function');
  checkOptional(`${place}: resources`, given?.resources, 'object');
  for (const [name, resource] of Object.entries(given?.resources ?? {})) {
    const at = `${place}: resources.${name}`;
    expectThat(typeof resource?.fetch === 'function', `${at}.fetch`, 'a function', resource?.fetch);
    checkOptional(`${at}.transformData`, resource.transformData, 'function');
  }
  configure(place, slice, config, given);
}

export function findResource(name: string): ResourceConfig {
  const { resources } = config;
  if (resources && Object.hasOwn(resources, name)) return resources[name]!;
  throw new TypeError(`There is no resource "${name}". Pass it to configureIguazuREST first.`);
}
