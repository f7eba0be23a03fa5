// What makes two requests the same item, or the same collection.
import { keyOf } from '../engine/key.js';
import { expectThat, isObject, isPlainObject, type Fields } from '../values.js';
import { config } from './config.js';
import type { ActionType, CollectionArgs } from './types.js';

const isId = (id: unknown): boolean =>
  typeof id === 'string' || typeof id === 'number' || (isObject(id) && !Array.isArray(id));

/** An id's fields as strings, without the absent ones. */
export function fieldsOf(id: unknown): Record<string, string> {
  return Object.fromEntries(
    Object.entries(isObject(id) ? id : { id: id === 0 ? id : id || undefined })
      .filter(([, value]) => value != null && value !== '')
      .map(([name, value]) => [name, isPlainObject(value) ? keyOf(value) : String(value)]),
  );
}

export function checkId({ resource, id }: CollectionArgs): void {
  expectThat(isId(id), `Resource "${resource}": id`, 'a string, a number or an object', id);
  const own = isObject(id) && id.id;
  expectThat(!isPlainObject(own), `Resource "${resource}": id.id`, 'a string or a number', own);
}

export const changesOneItem = (actionType: ActionType): boolean =>
  ['UPDATE', 'PATCH', 'DESTROY'].includes(actionType);

/** Throws if the id is empty, since such a write would go to the collection's URL. */
export function checkWriteId(args: CollectionArgs): void {
  checkId(args);
  const fields = fieldsOf(args.id);
  const needsOwn = isObject(args.id) && 'id' in args.id;
  if (needsOwn ? 'id' in fields : Object.keys(fields).length > 0) return;
  throw new TypeError(
    `Resource "${args.resource}": id is empty. Pass the id of the item to change.`,
  );
}

/** The field in which a resource's items have their ids. */
export const idKeyOf = (resource: string): string => config.resources?.[resource]?.idKey ?? 'id';

/** The id that an item in a response gives itself, if it has one. */
export function ownIdOf(resource: string, item: unknown): unknown {
  const id = isObject(item) ? item[idKeyOf(resource)] : undefined;
  return isId(id) ? id : undefined;
}

export const keyOfFields = (fields: Fields): string =>
  keyOf(Object.keys(fields).join() === 'id' ? fields.id : fields);

/**
 * The id's key, followed by the query's key if there is a query. A line break parts them, since JSON
 * holds none.
 */
export function keyOfRequest({ id, opts }: CollectionArgs): string {
  const query = keyOf(opts?.query || {});
  return keyOfFields(fieldsOf(id)) + (query === '{}' ? '' : `\n${query}`);
}

export const idPartOf = (key: string): string => key.split('\n', 1)[0]!;
