import { toHeaderUrl } from '../request/headers.js';
import { isClassic } from '../visit/assets.js';
import type { Visit } from '../visit/visit.js';

/** Lets the browser download the assets while the data loads (RFC 8297). */
export function sendEarlyHints({ req, res, assets }: Visit): void {
  const { styles = [], scripts = [], preloads = [] } = assets;
  const preload = isClassic(assets) ? 'rel=preload; as=script' : 'rel=modulepreload';
  const link = [
    ...styles.map((url) => `<${toHeaderUrl(url)}>; rel=preload; as=style`),
    ...[...scripts, ...preloads].map((url) => `<${toHeaderUrl(url)}>; ${preload}`),
  ];
  // RFC 9110, section 15.2: an HTTP/1.0 client must get no 1xx. nginx is such a client, by default.
  if (link.length > 0 && req.httpVersion !== '1.0') res.writeEarlyHints({ link });
}
