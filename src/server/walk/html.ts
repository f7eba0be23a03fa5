// React's two server renderers, behind one shape.
import { randomUUID } from 'node:crypto';
import { Writable } from 'node:stream';
import { createElement, version, type ReactNode } from 'react';
import { renderToPipeableStream, renderToString } from 'react-dom/server';
import { LEFT_TO_BROWSER } from '../../shared/state/format.js';
import { isObject } from '../../shared/values.js';
import { withNonce } from './tags.js';
import type { Deadline } from '../visit/deadline.js';

interface Markup {
  /** The tags that React 19 moved to the head. */
  head: string;
  /** What goes inside the root element. */
  app: string;
  /**
   * What React wrote after the root element: the script that replays an early submit, and any hidden content.
   */
  tail: string;
  /** The stream renderer insisted on sending a boundary hidden, for a script to reveal. */
  hasHiddenContent: boolean;
}

export interface Rendered {
  /** Missing when the app as a whole threw or was still suspended. */
  markup?: Markup;
  thrown?: { error: unknown };
  /** What Suspense boundaries caught. */
  caught: unknown[];
  /** Something was still suspended at the deadline. */
  wasCutShort: boolean;
  /** How many boundaries gave their fallback. Missing if there was no HTML at all. */
  fallbacks?: number;
}

/**
 * A tag that marks where the root element goes. Its name is never sent, so no text of the app's can imitate
 * it. Using the name as a key interns it: one tag name that is not interned slows all of React's comparisons.
 */
const FENCE = Object.keys({ [`headwater-${randomUUID().slice(-12)}`]: true })[0]!;
const APP_START = `<${FENCE}>`;
const APP_END = `</${FENCE}>`;
/** The end of `<!--$!-->`. Starting at its rarest character makes the search several times faster. */
const FAILED_BOUNDARY = '$!-->';

const countFallbacks = (html: string): number => html.split(FAILED_BOUNDARY).length - 1;

// React hoists head tags only when it renders <html>. With one child at each level, `useId` gives
// what it does in a browser that hydrates only the root element. A <head> sibling would shift it.
const inShell = (app: ReactNode): ReactNode =>
  createElement('html', null, createElement('body', null, createElement(FENCE, null, app)));

function split(html: string, nonce: string | undefined): Markup {
  const root = html.indexOf(APP_START);
  if (root < 0 || html.startsWith('<html', root + APP_START.length)) {
    throw new Error(
      'render(): the app renders <html> or <body>. Use the document option for those.',
    );
  }
  const head = /<head>(.*)<\/head>/s.exec(html.slice(0, root))?.[1] ?? '';
  const end = html.lastIndexOf(APP_END);
  const tail = html.slice(end + APP_END.length, html.lastIndexOf('</body>'));
  const hasHiddenContent = tail.includes(' id="S:');
  // `renderToString` takes no nonce, and leaves it off the tags that React writes itself. The
  // stream sees to its own scripts, and those in hidden content are the app's.
  return {
    head: withNonce(head, 'style', nonce),
    app: html.slice(root + APP_START.length, end),
    tail: hasHiddenContent ? tail : withNonce(tail, 'script', nonce),
    hasHiddenContent,
  };
}

/** Gives no markup if anything suspended or threw. Only the stream renderer can tell those two apart. */
export function renderAtOnce(app: ReactNode, nonce: string | undefined): Rendered {
  let html: string;
  try {
    html = renderToString(inShell(app));
  } catch {
    return { caught: [], wasCutShort: false };
  }
  const fallbacks = html.includes(FAILED_BOUNDARY) ? countFallbacks(html) : 0;
  const markup = fallbacks === 0 ? split(html, nonce) : undefined;
  return { markup, caught: [], wasCutShort: false, fallbacks };
}

/** In development React writes the error's message and stack beside a failed boundary. */
const withoutErrorDetails = (html: string): string =>
  html.replace(/(<!--\$!--><template(?: data-dgst="[^"]*")?)[^>]*>/g, '$1>');

/** React 18 pads a chunk with zeros when a character does not fit in its last three bytes. */
function withoutPadding(chunk: Buffer): Buffer {
  if (!version.startsWith('18.')) return chunk;
  let end = chunk.length;
  while (end > chunk.length - 3 && chunk[end - 1] === 0) end -= 1;
  return chunk.subarray(0, end);
}

/**
 * Waits for everything that suspends. At the deadline it settles for the fallbacks. React may still send a
 * boundary inside `<ViewTransition>` hidden, with a script that reveals it. That reaches the page only if the
 * app suspends in every pass.
 */
export function renderWhole(
  app: ReactNode,
  nonce: string | undefined,
  deadline: Deadline,
): Promise<Rendered> {
  const gaveUp = Object.assign(new Error('The deadline passed.'), { digest: LEFT_TO_BROWSER });
  const caught: unknown[] = [];
  const chunks: Buffer[] = [];
  let wasCutShort = false;
  let stopListening: () => void;

  return new Promise<Pick<Rendered, 'thrown'> & { html?: string }>((resolve) => {
    const sink = new Writable({
      write(chunk: Buffer, _encoding, next) {
        chunks.push(withoutPadding(chunk));
        next();
      },
    });
    sink.on('finish', () => resolve({ html: Buffer.concat(chunks).toString() }));
    sink.on('error', (error) => resolve({ thrown: { error } }));
    const stream = renderToPipeableStream(inShell(app), {
      nonce,
      // Otherwise React sends a large boundary hidden, for a script to reveal.
      progressiveChunkSize: Infinity,
      // After an abort, React calls `onAllReady` before it has finished tidying up, so wait a microtask.
      onAllReady: () => queueMicrotask(() => stream.pipe(sink)),
      onShellError: (error) => resolve(error === gaveUp ? {} : { thrown: { error } }),
      onError(error) {
        wasCutShort ||= error === gaveUp;
        if (isObject(error) && error.digest === LEFT_TO_BROWSER) return LEFT_TO_BROWSER;
        caught.push(error);
      },
    });
    // React starts in a later task, and should get as far as it can first.
    stopListening = deadline.onEnd(() =>
      setImmediate(() => {
        stream.abort(gaveUp);
        // React 18 says nothing if it is aborted while the whole app is suspended.
        setImmediate(() => chunks.length === 0 && resolve({}));
      }),
    );
  }).then(({ html, thrown }) => {
    stopListening();
    if (html === undefined) return { thrown, caught, wasCutShort: true };
    const markup = split(withoutErrorDetails(html), nonce);
    return { markup, caught, wasCutShort, fallbacks: countFallbacks(html) };
  });
}
