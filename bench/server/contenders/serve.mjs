// What the Express contenders share.
import express from 'express';
import fetch from 'node-fetch';
import { createLoad } from '../catalogue/load.mjs';

/** node-fetch is Headwater's default transport too, and costs less than Node's own fetch. */
export const load = createLoad(fetch);

export function listen(handler) {
  express().get('/catalogue/:slug', handler).listen(process.env.PORT, '127.0.0.1');
}

/** `render({ slug, cookie })` gives `{ head, html, state }`. The document is the same as Headwater's. */
export function serve(render) {
  listen(async (req, res) => {
    const {
      head = '',
      html,
      state,
    } = await render({ slug: req.params.slug, cookie: req.headers.cookie });
    const json = JSON.stringify(state).replaceAll('<', '\\u003c');
    res.send(
      '<!doctype html><html><head><meta charset="utf-8">' +
        `<meta name="viewport" content="width=device-width, initial-scale=1">${head}</head>` +
        `<body><div id="root">${html}</div>` +
        `<script type="application/json" id="state">${json}</script>` +
        '<script type="module" src="/client.js"></script></body></html>',
    );
  });
}
