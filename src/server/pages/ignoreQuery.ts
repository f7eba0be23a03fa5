// The query parameters that make no difference to a stored page, such as a campaign's. Queries are split and
// joined as text, so that each parameter keeps its order and its encoding.
import { unescape } from 'node:querystring';

type Names = readonly string[] | undefined;

const nameOf = (pair: string): string => unescape(pair.split('=', 1)[0]!);

function isIgnored(pair: string, names: readonly string[]): boolean {
  const name = nameOf(pair);
  return names.some((one) =>
    one.endsWith('*') ? name.startsWith(one.slice(0, -1)) : name === one,
  );
}

function split(url: string): { path: string; pairs: string[]; hash: string } {
  const [, path, query, hash] = /^([^?#]*)\??([^#]*)(.*)$/s.exec(url)!;
  return { path: path!, pairs: query ? query.split('&') : [], hash: hash! };
}

const join = (path: string, pairs: readonly string[], hash: string): string =>
  (pairs.length > 0 ? `${path}?${pairs.join('&')}` : path) + hash;

export function withoutIgnored(url: string, names: Names): string {
  if (!names) return url;
  const { path, pairs, hash } = split(url);
  return join(
    path,
    pairs.filter((pair) => !isIgnored(pair, names)),
    hash,
  );
}

/**
 * Copies the ignored parameters of the visitor's `url` to a redirect within the site. A parameter that the
 * redirect already has is not copied.
 */
export function withIgnored(location: string, url: string, hostname: string, names: Names): string {
  const base = `http://${hostname}`;
  if (!names || !URL.canParse(location, base)) return location;
  if (new URL(location, base).hostname !== new URL(base).hostname) return location;
  const { path, pairs, hash } = split(location);
  const own = pairs.map(nameOf);
  const more = split(url).pairs.filter(
    (pair) => isIgnored(pair, names) && !own.includes(nameOf(pair)),
  );
  return more.length > 0 ? join(path, [...pairs, ...more], hash) : location;
}
