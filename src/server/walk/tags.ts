// Reads a piece of a document's head tag by tag, so that what only looks like a tag is left alone:
// text in a script, a style sheet, a comment or an attribute.
import { nonceAttribute } from '../visit/assets.js';

const ATTRIBUTES = `(?:[^>"']|"[^"]*"|'[^']*')*`;
const OPAQUE = 'script|style|title|noscript|template|textarea|svg';
const TAG = new RegExp(
  `<!--.*?-->|<(${OPAQUE})(?=[\\s>])(${ATTRIBUTES})>.*?</\\1\\s*>|<([a-z][^\\s/>]*)(${ATTRIBUTES})>`,
  'gis',
);
const ATTRIBUTE = /([^\s/=]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S*)))?/g;

interface Tag {
  /** In lower case, and empty for a comment. */
  name: string;
  /** The start tag, or the whole element if what it holds is not the head's markup. */
  html: string;
  attribute(name: string): string | undefined;
}

function replaceTags(html: string, replace: (tag: Tag) => string): string {
  return html.replace(TAG, (whole, ...groups: (string | undefined)[]) => {
    const [name = '', attributes = ''] = groups[0] ? groups : groups.slice(2);
    const attribute = (wanted: string): string | undefined => {
      const found = [...attributes.matchAll(ATTRIBUTE)].find(
        ([, own]) => own!.toLowerCase() === wanted,
      );
      return found && (found[2] ?? found[3] ?? found[4] ?? '');
    };
    return replace({ name: name.toLowerCase(), html: whole, attribute });
  });
}

/** Gives the nonce to each element of that name that has none. */
export function withNonce(html: string, name: string, nonce: string | undefined): string {
  if (!nonce || !html.includes(`<${name}`)) return html;
  return replaceTags(html, (tag) =>
    tag.name === name && tag.attribute('nonce') === undefined
      ? `<${name}${nonceAttribute(nonce)}${tag.html.slice(name.length + 1)}`
      : tag.html,
  );
}

/** Whether a tag is the title, the viewport or the charset, each of which a document may have only once. */
function roleOf({ name, attribute }: Tag): string | undefined {
  if (name === 'title') return 'title';
  if (name !== 'meta') return undefined;
  if (attribute('name')?.toLowerCase() === 'viewport') return 'viewport';
  const isContentType = attribute('http-equiv')?.toLowerCase() === 'content-type';
  return isContentType || attribute('charset') !== undefined ? 'charset' : undefined;
}

/**
 * Head libraries give an empty title for a page that sets none, which must not displace the document's own
 * title.
 */
export const withoutEmptyTitle = (html: string): string =>
  html.includes('></title>')
    ? replaceTags(html, (tag) =>
        tag.name === 'title' && tag.html.endsWith('></title>') ? '' : tag.html,
      )
    : html;

/** Gives a function that takes out the title, charset and viewport, where `head` has its own. */
export function createDuplicateRemover(head: string): (html: string) => string {
  const roles = new Set<string | undefined>();
  if (/<(title|meta)/i.test(head)) replaceTags(head, (tag) => (roles.add(roleOf(tag)), ''));
  roles.delete(undefined);
  if (roles.size === 0) return (html) => html;
  return (html) => replaceTags(html, (tag) => (roles.has(roleOf(tag)) ? '' : tag.html));
}
