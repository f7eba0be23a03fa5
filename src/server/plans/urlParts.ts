// The parts of a URL that a rule may take an argument from.
import { decodeOrKeep } from '../../shared/values.js';

/** By name: `1` for the first segment, `?page` for a parameter, and `path` for the whole path. */
export type UrlParts = ReadonlyMap<string, string>;

export interface ParsedUrl {
  segments: string[];
  /** Sorted, so that the order of a query makes no other route. */
  parameterNames: string[];
  parameterValues: string[];
  parts: UrlParts;
}

/**
 * A guess skips whatever checks the app makes of its URL. So a rule takes only text that cannot lead a
 * call to another path, or add to its query.
 */
const isSafeAsArgument = (text: string): boolean =>
  /^[\p{L}\p{M}\p{N} _.,:+~-]{0,200}$/u.test(text) && !/^\.+$/.test(text);

export function parseUrl(url: string): ParsedUrl {
  const [, path = '', search] = /^([^?]*)(.*)$/s.exec(url)!;
  const segments = path.split('/').slice(1).map(decodeOrKeep);
  const parameters = search ? [...new URLSearchParams(search)] : [];
  const parts = new Map<string, string>();
  for (const [at, text] of segments.entries())
    if (isSafeAsArgument(text)) parts.set(String(at + 1), text);
  // With two slashes in a row, the path could name another host.
  if (parts.size === segments.length && !path.includes('//')) parts.set('path', path);
  // In reverse, so that the first safe value of a repeated parameter wins.
  for (const [name, text] of parameters.toReversed())
    if (isSafeAsArgument(text)) parts.set(`?${name}`, text);
  const parameterNames = parameters.map(([name]) => name).sort();
  const parameterValues = parameters.map(([, text]) => text);
  return { segments, parameterNames, parameterValues, parts };
}

export function describePart(name: string): string {
  if (name === 'path') return 'the URL’s path';
  return name.startsWith('?') ? `the URL’s ${name}` : `segment ${name} of the URL`;
}
