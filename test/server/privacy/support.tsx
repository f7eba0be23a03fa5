import { json } from 'headwater';
import { procedure, Show } from '../../support/page.js';

export const PUBLIC = 'public, s-maxage=60';

/** Earlier middleware that lets every kind of shared cache keep the page. */
export const markPublic = (_req, res, next) => {
  res.set({ 'Cache-Control': PUBLIC, 'CDN-Cache-Control': 'max-age=60' });
  next();
};

/** By RFC 9111 and RFC 9213. Only a `private` that names no header speaks for the whole response. */
export const mayBeShared = (headers) =>
  headers.has('cdn-cache-control') ||
  !/(^|,)\s*(private|no-store)\s*(,|$)/.test(headers.get('cache-control'));

const load = procedure(({ args, fetchClient }) => fetchClient(args.url, args.init).then(json));

export const Call = ({ of = load, url = '/api/me', init, ...props }) => (
  <Show of={of} args={{ url, init }} {...props} />
);
