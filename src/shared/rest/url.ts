// Turns a URL template, an id and a query into a URL.
import { expectThat, isObject, isPlainObject, type Fields } from '../values.js';

// A `?` straight after a placeholder marks it as optional, unless a parameter follows.
const PARTS =
  /^((?:[a-z][a-z\d+.-]*:)?\/\/[^/?#]*)?((?:\\:|:[a-z_]\w*\?(?=[/?.#]|$)|[^?#])*)(?:\?([^#]*))?(.*)$/is;
const PLACEHOLDER = /\\:|(\.?):([a-z_]\w*)(\?(?=[.&]|$))?/gi;

const encodeInQuery = (text: string): string =>
  encodeURIComponent(text).replace(/%(40|3A|24|2C)/g, decodeURIComponent);

const encodeInPath = (text: string): string =>
  encodeInQuery(text).replace(/%(26|3D|2B)/g, decodeURIComponent);

/** Fills the placeholders in a single sweep, so that an inserted value is never taken for a placeholder. */
function fill(text: string, fields: Fields, encode: typeof encodeInPath): string {
  return text.replace(
    PLACEHOLDER,
    (whole, dot: string, name: string | undefined, mark: string | undefined, at: number) => {
      if (!name) return ':';
      if (Object.hasOwn(fields, name)) return dot + encode(fields[name] as string);
      // A colon straight after a word is literal text, as in `/jobs/:id:cancel` or `?sort=name:asc`.
      const isLiteral = !dot && !mark && /\w/.test(text.charAt(at - 1));
      return isLiteral ? whole : '';
    },
  );
}

function fillPath(place: string, template: string, fields: Fields): string {
  const segments: string[] = [];
  for (const segment of template.split('/')) {
    const filled = fill(segment, fields, encodeInPath);
    if (filled === segment) segments.push(segment);
    else if (/^\.\.?$/.test(filled)) {
      throw new TypeError(`${place}: an id cannot be "${filled}", which would leave its path.`);
    } else if (segments.at(-1) && filled[0] === '.' && segment.endsWith(filled)) {
      // With no id, `/users/:id.json` is `/users.json`.
      segments.push(segments.pop() + filled);
    } else if (segments.length === 0) {
      // A colon at the start of a relative URL would make a scheme of the id.
      segments.push(filled.replaceAll(':', '%3A') || '.');
    } else if (filled) segments.push(filled);
  }
  return segments.join('/');
}

function textOf(value: unknown): string {
  if (Array.isArray(value)) return value.map(textOf).join();
  if (isPlainObject(value)) return JSON.stringify(value);
  return String(isObject(value) && typeof value.toJSON === 'function' ? value.toJSON() : value);
}

function applyQuery(search: string, query: Fields, encode: typeof encodeInQuery): string {
  const pairs = search ? search.split('&') : [];
  for (const [name, value] of Object.entries(query)) {
    if (value === undefined) continue;
    const isNamed = (pair: string): boolean => [name, encode(name)].includes(pair.split('=')[0]!);
    const first = pairs.findIndex(isNamed);
    const others = pairs.splice(first < 0 ? pairs.length : first).filter((one) => !isNamed(one));
    pairs.push(`${encode(name)}=${encode(textOf(value))}`, ...others);
  }
  return pairs.join('&');
}

/** The placeholders in a template's path that are not marked as optional. */
export const requiredNamesOf = (template: string): string[] =>
  PARTS.exec(template)![2]!
    .split('/')
    .flatMap((segment) => [...segment.matchAll(PLACEHOLDER)])
    .flatMap(([, , name, mark]) => (name && !mark ? [name] : []));

export function buildUrl(place: string, template: string, fields: Fields, options: Fields): string {
  const query = options.query || {};
  expectThat(isPlainObject(query), `${place}: opts.query`, 'a plain object', query);
  const [, origin = '', pathTemplate = '', searchTemplate, fragment] = PARTS.exec(template)!;
  let path = fillPath(place, pathTemplate, fields);
  // iguazu-rest trims only the end of the template, so `/users/?page=1` keeps its slash.
  if (!searchTemplate) while (path.endsWith('/')) path = path.slice(0, -1);
  if (!origin && !path && pathTemplate) path = '/';
  const search = applyQuery(
    fill(searchTemplate ?? '', fields, encodeInQuery),
    query,
    options.encodeQuery === false ? String : encodeInQuery,
  );
  return origin + path + (search && `?${search}`) + fragment;
}
