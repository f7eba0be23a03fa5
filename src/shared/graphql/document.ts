// Checks a document, and rewrites it so that every object in the response names its type.
import { parse, print, type DocumentNode } from '@0no-co/graphql.web';
import { singleton } from '../singleton.js';
import { expectThat, isObject } from '../values.js';

const TOKEN = /"""(?:\\"""|[^])*?"""|"(?:\\.|[^"\\\n])*"|#.*|\.\.\.|-?\d[\w.+-]*|\w+|[^\s,]/g;

/** Documents built from user input would otherwise fill the memory. */
const MAX_REMEMBERED = 500;

const printed = singleton('printedDocuments', () => new WeakMap<object, string>());
const rewritten = singleton('rewrittenDocuments', () => new Map<string, string>());

export function textOf(place: string, document: unknown): string {
  if (isObject(document) && document.kind === 'Document') {
    if (!printed.has(document)) printed.set(document, print(document as unknown as DocumentNode));
    return printed.get(document)!;
  }
  const isText = typeof document === 'string' && document !== '';
  expectThat(isText, place, 'a document node or a string that is not empty', document);
  return document;
}

/**
 * Throws if the document has a syntax error. The parser takes `...onSale` for `... on Sale`, splits
 * an enum such as `nullable` in two and can drop lines of a block string. So the parser gets a copy
 * of the same length without those, and the text to send is built from the author's own tokens.
 */
function checkSyntax(text: string): void {
  const plain = text.replace(TOKEN, (token) =>
    token.length > 1 && token[0] === '"'
      ? '""'.padEnd(token.length)
      : token.replace(/^(?=(on|null|true|false)\w)./, '_'),
  );
  try {
    parse(plain);
  } catch (cause) {
    const offset = Number(/ at (\d+)/.exec((cause as Error).message)?.[1] ?? 0);
    const line = text.slice(0, offset).split('\n').length;
    const near = JSON.stringify(text.slice(Math.max(0, offset - 30), offset + 10).trim());
    throw new SyntaxError(
      `The GraphQL document has a syntax error on line ${line}, near ${near}.`,
      {
        cause,
      },
    );
  }
}

interface Selection {
  /** The index of the token that opens the selection. */
  start: number;
  needsTypename: boolean;
  /** The selection lies beneath a field such as `__schema`. */
  isIntrospection: boolean;
}

function addTypenames(tokens: string[]): void {
  const open: Selection[] = [];
  let parentheses = 0;
  let field = '';
  tokens.forEach((token, index) => {
    const [before, after] = [tokens[index - 1], tokens[index + 1]];
    const parent = open.at(-1);
    if (token === '(') parentheses += 1;
    else if (token === ')') parentheses -= 1;
    // Braces among arguments are input objects.
    else if (parentheses > 0) return;
    else if (token === '{') {
      const isIntrospection = !!parent && (parent.isIntrospection || field.startsWith('__'));
      open.push({ start: index, needsTypename: !!parent && !isIntrospection, isIntrospection });
    } else if (token === '}') {
      const { start, needsTypename } = open.pop()!;
      if (needsTypename) tokens[start] = '{__typename';
    } else if (token !== '@' && before !== '@') {
      field = token;
      // An aliased `__typename` has another name, and one with a directive may be skipped, so neither counts.
      const isPlain = before !== ':' && after !== ':' && after !== '@';
      if (parent && token === '__typename' && isPlain) parent.needsTypename = false;
    }
  });
}

/** The text to send: with `__typename`s, and without comments or spare whitespace. */
export function rewrite(text: string): string {
  if (!rewritten.has(text)) {
    checkSyntax(text);
    const tokens = text.match(TOKEN)!.filter((token) => token[0] !== '#');
    addTypenames(tokens);
    const spaced = tokens.map((token, index) =>
      /[\w"]$/.test(tokens[index - 1] ?? '') && /^[\w"-]/.test(token) ? ` ${token}` : token,
    );
    if (rewritten.size >= MAX_REMEMBERED) rewritten.clear();
    rewritten.set(text, spaced.join(''));
  }
  return rewritten.get(text)!;
}
