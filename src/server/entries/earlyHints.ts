import { toHeaderUrl } from '../request/headers.js';
import type { Visit } from '../visit/visit.js';

/** Lets the browser download the assets while the data loads (RFC 8297). */
export function sendEarlyHints({ req, res, assets }: Visit): void {
  const { styles = [], scripts = [], preloads = [] } = assets;
  const link = [
    ...styles.map((url) => `<${toHeaderUrl(url)}>; rel=preload; as=style`),
    ...[...scripts, ...preloads].map((url) => `<${toHeaderUrl(url)}>; rel=modulepreload`),
  ];
  // RFC 9110, section 15.2: an HTTP/1.0 client must get no 1xx. nginx is one, by default.
  if (link.length > 0 && req.httpVersion !== '1.0') res.writeEarlyHints({ link });
}
