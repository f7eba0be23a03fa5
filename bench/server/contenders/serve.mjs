// What the Express contenders share.
import express from 'express';
import fetch from 'node-fetch';
import { createLoad } from '../catalogue/load.mjs';

/** node-fetch is Headwater's default transport too, and costs less than Node's own fetch. */
export const load = createLoad(fetch);

export function listen(...handlers) {
  express()
    .get(['/catalogue/:slug', '/lists/:slug'], handlers)
    .listen(process.env.PORT, '127.0.0.1');
}

/** The same document as Headwater's. */
export function toDocument({ head = '', html, state }) {
  const json = JSON.stringify(state).replaceAll('<', '\\u003c');
  return (
    '<!doctype html><html><head><meta charset="utf-8">' +
    `<meta name="viewport" content="width=device-width, initial-scale=1">${head}</head>` +
    `<body><div id="root">${html}</div>` +
    `<script type="application/json" id="state">${json}</script>` +
    '<script type="module" src="/client.js"></script></body></html>'
  );
}

/** `render({ slug, cookie })` gives `{ head, html, state }`. */
export function serve(render) {
  listen(async (req, res) => {
    res.send(toDocument(await render({ slug: req.params.slug, cookie: req.headers.cookie })));
  });
}
