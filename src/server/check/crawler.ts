// Asks for a page as a search engine's first visit does: with no cookie, and running no script.
import { withoutHash } from '../../shared/values.js';
import { firstLineOf } from './browser.js';

export const TIMEOUT_MS = 30_000;
export const MAX_BYTES = 16 * 2 ** 20;
const MAX_REDIRECTS = 10;
const HEADERS = {
  accept: 'text/html',
  'user-agent': 'Mozilla/5.0 (compatible; headwater-check bot)',
};

export interface CrawlerResponse {
  /** Where redirects within the origin led. */
  url: string;
  status: number;
  headers: Record<string, string>;
  /** Missing if the response is not HTML. */
  html?: string;
  /** Where the page redirects to, if that is another origin. */
  externalRedirect?: string;
}

export function decodeHtml(bytes: Buffer, contentType = ''): string {
  const [, charset] =
    /charset=["']?([\w-]+)/i.exec(`${contentType} ${bytes.toString('latin1', 0, 1024)}`) ?? [];
  try {
    return new TextDecoder(charset).decode(bytes);
  } catch {
    return bytes.toString();
  }
}

async function readBody(body: ReadableStream<Uint8Array>): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let bytes = 0;
  for await (const chunk of body as unknown as AsyncIterable<Uint8Array>) {
    if ((bytes += chunk.length) > MAX_BYTES) throw new Error('it is larger than 16 MiB');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function follow(first: string, signal: AbortSignal): Promise<CrawlerResponse> {
  for (let url = first, hops = 0; hops <= MAX_REDIRECTS; hops += 1) {
    const response = await fetch(url, { headers: HEADERS, redirect: 'manual', signal });
    const { status, body } = response;
    const headers = Object.fromEntries(response.headers);
    const to = status >= 300 && status < 400 && headers.location && new URL(headers.location, url);
    if (!to && body && /html/i.test(headers['content-type'] ?? ''))
      return {
        url,
        status,
        headers,
        html: decodeHtml(await readBody(body), headers['content-type']),
      };
    await body?.cancel();
    if (!to) return { url, status, headers };
    if (to.origin !== new URL(first).origin)
      return { url, status, headers, externalRedirect: to.href };
    url = withoutHash(to.href);
  }
  throw new Error(`it redirects more than ${MAX_REDIRECTS} times`);
}

/** Rejects with a few words on why there is no response. */
export const askAsCrawler = (url: string): Promise<CrawlerResponse> =>
  follow(url, AbortSignal.timeout(TIMEOUT_MS)).catch(
    (error: Error & { cause?: NodeJS.ErrnoException }) => {
      throw new Error(error.cause?.code ?? firstLineOf(error.cause ?? error), { cause: error });
    },
  );
