// Compresses each stored page once for each encoding, on Node's thread pool. The copies stay in this process,
// and are keyed by a hash of their content, so they need no invalidating.
import { createHash } from 'node:crypto';
import { promisify } from 'node:util';
import { brotliCompress, constants, gzip } from 'node:zlib';
import type { Request } from 'express';
import { LRUCache } from 'lru-cache';
import type { StoredPage } from './format.js';

const MAX_BYTES = 32 * 2 ** 20;
/** Compressing a smaller page would save no packet. */
const SMALLEST_BYTES = 1024;
/**
 * A middling quality, since the first visitor waits for the result. The best takes some fifty times as long.
 */
const BROTLI = { params: { [constants.BROTLI_PARAM_QUALITY]: 6 } };

const ENCODERS = {
  br: (body: Buffer) => promisify(brotliCompress)(body, BROTLI),
  gzip: (body: Buffer) => promisify(gzip)(body),
};

type Encoding = keyof typeof ENCODERS;

export interface Compressed {
  /** Missing for a visitor who accepts neither Brotli nor gzip. */
  encoding?: Encoding;
  body: Buffer;
}

/**
 * Prefers Brotli unless the request gives it a lower weight. Browsers list gzip first, but not as a
 * preference.
 */
function chooseEncoding(req: Request): Encoding | undefined {
  const best = req.acceptsEncodings('br', 'gzip', 'identity');
  if (best !== 'br' && best !== 'gzip') return undefined;
  const isWeighted = /\bbr\s*;/i.test(req.headers['accept-encoding']!);
  return !isWeighted && req.acceptsEncodings('br') ? 'br' : best;
}

export const digestOf = (body: Buffer): string =>
  createHash('sha256').update(body).digest('base64url');

export class Compressor {
  private readonly copies = new LRUCache<string, Buffer, [Encoding, Buffer]>({
    maxSize: MAX_BYTES,
    sizeCalculation: ({ length }) => length + 300,
    ignoreFetchAbort: true,
    fetchMethod: async (_key, _stale, { context: [encoding, body] }) => {
      const compressed = await ENCODERS[encoding](body);
      // Copy the result: a small result is a view of zlib's larger buffer, and would keep all of that alive.
      return Buffer.from(new Uint8Array(compressed).buffer);
    },
  });

  /** Gives nothing for a page that is sent plain to everyone. */
  async compress(req: Request, { head, body }: StoredPage): Promise<Compressed | undefined> {
    if (head.placeholder || body.length < SMALLEST_BYTES) return undefined;
    const encoding = chooseEncoding(req);
    if (!encoding) return { body };
    const key = `${encoding} ${head.digest ?? digestOf(body)}`;
    const copy =
      this.copies.get(key) ?? (await this.copies.fetch(key, { context: [encoding, body] }));
    return copy ? { encoding, body: copy } : { body };
  }
}
