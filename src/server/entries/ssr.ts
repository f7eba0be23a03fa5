import type { Request, RequestHandler, Response } from 'express';
import { FOR_HEADER } from '../../shared/state/format.js';
import type { AppStore } from '../../shared/types.js';
import { settle, type PageOptions } from '../options.js';
import { middlewareRules, type MiddlewareOptions } from './options.js';
import { createPlans } from '../plans/plans.js';
import type { RequestWithVariant } from '../visit/request.js';
import { StoredPages } from '../pages/storedPages.js';
import { isPageRequest, toPageUrl } from './classify.js';
import { isMalformedQuery, isPrefetch, isReading, READING_METHODS } from '../visit/request.js';
import { Deadline } from '../visit/deadline.js';
import { sendEarlyHints } from './earlyHints.js';
import { respond, runAndReport } from '../request/respond.js';
import { shareShapes } from './shareShapes.js';
import { createVisit, type Visit } from '../visit/visit.js';
import type { Obstacle } from '../pages/obstacles.js';
import { admission, type OnPass } from '../request/admission.js';
import { serverOf, watchServer } from '../visit/closing.js';
import { createShedder } from './shed.js';

export type SsrOptions<Store extends AppStore = AppStore, Prepared = unknown> = PageOptions<
  Store,
  RequestWithVariant,
  Response,
  Prepared
> &
  MiddlewareOptions;

const refuseUrl = (res: Response): unknown => res.status(400).type('text').send('Malformed URL');

/**
 * The Express middleware that renders pages. Mount it after the API and the static files. It
 * passes on whatever is not a request for a page.
 *
 * @example
 * app.use(ssr({ createStore, render: ({ url }) => <App url={url} />, assets: { scripts: ['/client.js'] } }));
 */
export function ssr<Store extends AppStore, Prepared = unknown>(
  options: SsrOptions<Store, Prepared>,
): RequestHandler {
  const settings = settle('ssr()', options as unknown as PageOptions, middlewareRules);
  const plans = options.plans === false ? undefined : createPlans(options.plans);
  const { earlyHints, lateData = true, methods = READING_METHODS, shedAfterMs } = options;
  const shed = shedAfterMs === undefined ? undefined : createShedder(settings, shedAfterMs);

  const storedPages =
    options.pageCache && new StoredPages({ settings, plans, shedAfterMs }, options.pageCache);

  async function serve(url: string, req: Request, res: Response): Promise<void> {
    const request = { url, req, res };
    const visit = runAndReport(settings, request, () => createVisit(settings, request));
    if (isPrefetch(req)) res.setHeader(FOR_HEADER, 'visitor');
    if (earlyHints) sendEarlyHints(visit);
    const obstacle =
      storedPages && (await runAndReport(settings, request, () => storedPages.serve(visit)));
    if (storedPages && (!obstacle || req.socket.destroyed)) return;

    if (obstacle === 'shed') return shed!(visit);
    // A form's post would be lost, so only GET and HEAD requests are shed.
    if (!shed || !isReading(req)) return render(visit, obstacle);
    const isWanted = (): boolean => !req.socket.destroyed && !res.headersSent;
    const hasRendered = await admission.run(
      shedAfterMs!,
      (onPass) => render(visit, obstacle, onPass),
      isWanted,
    );
    if (!hasRendered && isWanted()) await shed(visit);
  }

  function render(visit: Visit, obstacle?: Obstacle, onPass?: OnPass): Promise<void> {
    const [req, res] = [visit.req, visit.res as Response];
    const deadline = new Deadline(settings.timeoutMs);
    res.on('close', () => deadline.end('left'));
    return respond(settings, visit, deadline, {
      plans: isReading(req) ? plans : undefined,
      hasLateData: lateData && req.method === 'GET',
      onPass,
      onFinished: obstacle && ((page) => storedPages!.noteOrdinary(visit, obstacle, page)),
      // Express adds the ETag and the length, and sees to HEAD and 304.
      send: (html) => res.send(html),
    });
  }

  return function headwater(req, res, next) {
    if (shed) admission.noteRequest();
    if (!isPageRequest(req, res, methods)) return next();
    watchServer(serverOf(req));
    shareShapes(req, res);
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
