import type { Request, RequestHandler, Response } from 'express';
import type { AppStore } from '../../shared/types.js';
import { middlewareRules, settle, type MiddlewareOptions, type PageOptions } from '../options.js';
import { createPlans } from '../walk/plans.js';
import { isMalformedQuery, isPageRequest, toPageUrl } from './classify.js';
import { sendEarlyHints } from './earlyHints.js';
import { sendWithLateData } from './late.js';
import { Page } from './page.js';
import { respond } from './respond.js';

export type SsrOptions<Store extends AppStore = AppStore> = PageOptions<Store, Request, Response> &
  MiddlewareOptions;

const refuseUrl = (res: Response): unknown => res.status(400).type('text').send('Malformed URL');

/**
 * The Express middleware that renders pages. Mount it after the API and the static files. It
 * answers GET and HEAD, and passes on whatever is not a request for a page.
 *
 * @example
 * app.use(ssr({ createStore, render: ({ url }) => <App url={url} />, assets: { scripts: ['/client.js'] } }));
 */
export function ssr<Store extends AppStore>(options: SsrOptions<Store>): RequestHandler {
  const settings = settle('ssr()', options as unknown as PageOptions, middlewareRules);
  const plans = options.plans === false ? undefined : createPlans(options.plans);
  const { lateData = true } = options;

  async function serve(url: string, req: Request, res: Response): Promise<void> {
    const page = new Page(settings, url, req, res);
    try {
      res.on('close', () => page.end('left'));
      if (options.earlyHints) sendEarlyHints(page);
      page.plan = plans?.planFor(url);
      const answer = await respond(page, lateData && req.method === 'GET');
      if (!answer) return;
      plans?.remember(url, page.publicCalls.made, page.privateCalls);
      const { document, late } = answer;
      if (late.length > 0) await sendWithLateData(page, document, late);
      // Express adds the ETag and the length, and sees to HEAD and 304.
      else res.send(document.start + document.end);
    } finally {
      page.finish();
    }
  }

  return function headwater(req, res, next) {
    if (!isPageRequest(req, res)) return next();
    // The visitor left while earlier middleware was at work.
    if (req.socket.destroyed) return;
    const url = toPageUrl(req.originalUrl);
    if (url === undefined) return void refuseUrl(res);
    serve(url, req, res).catch((error: unknown) => {
      if (isMalformedQuery(error, url)) refuseUrl(res);
      // Express takes a falsy error, 'route' or 'router' to mean "carry on".
      else
        next(
          typeof error === 'object' && error
            ? error
            : new Error(`The render threw ${String(error)}.`),
        );
    });
  };
}
