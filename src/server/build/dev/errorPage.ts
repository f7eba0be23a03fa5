import type { ServerResponse } from 'node:http';
import type { ErrorRequestHandler } from 'express';
import { escapeHtml } from '../../visit/assets.js';
import { problemFromThrown, type Problem, type SourceLocation } from './problem.js';
import { listenerUrl } from './reload.js';

const STYLE = `
:root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
body { max-width: 60rem; margin: 3rem auto; padding: 0 1.5rem }
section { margin-bottom: 2.5rem }
h1 { margin: 0; font-size: 1rem; color: light-dark(#b3261e, #ff8a80) }
h2 { margin: .25rem 0 1.25rem; font-size: 1.4rem; white-space: pre-wrap; overflow-wrap: anywhere }
code, pre { font: 14px/1.6 ui-monospace, monospace }
code { font-weight: bold }
pre { margin: .5rem 0 1rem; padding: 1rem; overflow: auto; border-radius: 6px; background: #8882 }
samp, footer { display: block; font-size: 13px; opacity: .7; white-space: pre-wrap; overflow-wrap: anywhere }`;

const element = (tag: string, text: string | undefined): string =>
  text ? `<${tag}>${escapeHtml(text)}</${tag}>` : '';

const source = ({ place, excerpt }: SourceLocation): string =>
  element('code', place) + element('pre', excerpt);

function section(problem: Problem): string {
  const notes = problem.notes.map((note) => element('samp', note.text) + source(note));
  const heading = element('h1', problem.title) + element('h2', problem.message);
  return `<section>${heading}${source(problem)}${notes.join('')}</section>`;
}

export function sendErrorPage(res: ServerResponse, runId: string, problems: Problem[]): void {
  const html =
    '<!doctype html><html lang="en"><meta charset="utf-8">' +
    '<meta name="viewport" content="width=device-width, initial-scale=1">' +
    `${element('title', problems[0]?.title)}<style>${STYLE}</style>` +
    `<script type="module" src="${escapeHtml(listenerUrl(runId))}"></script>` +
    `${problems.map(section).join('')}<footer>This page reloads when you save a change.</footer>`;
  res.writeHead(500, {
    'Content-Type': 'text/html; charset=utf-8',
    'Content-Length': Buffer.byteLength(html),
    'Cache-Control': 'no-store',
    // Replace the app's own policy, which may not allow the error page's script and style.
    'Content-Security-Policy': "default-src 'self'; style-src 'unsafe-inline'",
  });
  res.end(html);
}

/**
 * Shows an error in place of the page. A 4xx, or an error on a request for anything but a page, is passed on.
 */
export const createShowErrors = (runId: string): ErrorRequestHandler =>
  function showErrors(error: unknown, req, res, next) {
    const isClientError = Number((error as { status?: unknown }).status) < 500;
    const wantsPage = req.headers.accept?.includes('text/html');
    if (isClientError || !wantsPage || res.headersSent) return next(error);
    sendErrorPage(res, runId, [problemFromThrown('The page failed to render', error)]);
  };
