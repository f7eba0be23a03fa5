// node-fetch can decompress, but it takes a gzip body that was cut short for a whole one, and
// knows neither stacked codings nor their names in capitals.
import { constants } from 'node:buffer';
import { promisify } from 'node:util';
import zlib from 'node:zlib';

export const ACCEPTED_CODINGS = 'gzip, deflate, br';

export class BodyTooLarge extends Error {
  readonly code = 'ERR_BODY_TOO_LARGE';

  constructor(maxBodyBytes: number) {
    super(`the body is over ${maxBodyBytes} bytes. Ask for less, or raise fetch.maxBodyBytes`);
  }
}

/** Bounds the search for stray bytes after a gzip body. Nearly every body has one gzip member. */
const MOST_MEMBERS = 16;

type Decoder = (body: Buffer, options: { maxOutputLength: number }) => Promise<Buffer>;

/** Where the compressed data starts, after a gzip header's optional fields (RFC 1952, section 2.3). */
function gzipHeaderLength(body: Buffer): number {
  const [HAS_CHECKSUM, HAS_EXTRA, HAS_NAME, HAS_COMMENT] = [2, 4, 8, 16];
  const flags = body[3]!;
  let at = 10;
  if (flags & HAS_EXTRA) at += 2 + body.readUInt16LE(at);
  for (const text of [HAS_NAME, HAS_COMMENT]) if (flags & text) at = body.indexOf(0, at) + 1;
  return flags & HAS_CHECKSUM ? at + 2 : at;
}

/** How long the first gzip member is, with its header and its eight bytes of trailer. */
async function gzipMemberLength(body: Buffer, options: Parameters<Decoder>[1]): Promise<number> {
  const start = gzipHeaderLength(body);
  const inflated = await promisify(zlib.inflateRaw)(body.subarray(start), {
    ...options,
    info: true,
  });
  return start + (inflated as unknown as { engine: zlib.InflateRaw }).engine.bytesWritten + 8;
}

/** Where the last gzip member ends. */
async function gzipLength(body: Buffer, options: Parameters<Decoder>[1]): Promise<number> {
  let length = 0;
  for (let members = 0; members < MOST_MEMBERS && body[length] === body[0]; members += 1) {
    length += await gzipMemberLength(body.subarray(length), options);
  }
  return body[length] === body[0] ? body.length : length;
}

/**
 * zlib takes whatever follows a gzip member for another member, and fails on stray bytes. Browsers ignore
 * such bytes, so a failed body is tried again without them.
 */
const gunzip: Decoder = (body, options) =>
  promisify(zlib.gunzip)(body, options).catch(async (error: NodeJS.ErrnoException) => {
    if (error.code === 'ERR_BUFFER_TOO_LARGE') throw error;
    const length = await gzipLength(body, options).catch(() => body.length);
    if (length >= body.length) throw error;
    return promisify(zlib.gunzip)(body.subarray(0, length), options);
  });

function decoderFor(coding: string, body: Buffer): Decoder | undefined {
  if (coding === 'gzip' || coding === 'x-gzip') return gunzip;
  if (coding === 'br') return promisify(zlib.brotliDecompress);
  if (coding !== 'deflate') return undefined;
  // Some servers leave out the zlib wrapper, whose first byte names method 8 (RFC 1950).
  return promisify((body[0]! & 0x0f) === 8 ? zlib.inflate : zlib.inflateRaw);
}

/** Undoes a Content-Encoding. As in a browser, a coding that is not known is left alone. */
export async function decompress(
  packed: Buffer,
  codings: string,
  maxBodyBytes: number,
  call: { throwIfStopped(): void },
): Promise<Buffer> {
  const maxOutputLength = Math.min(maxBodyBytes, constants.MAX_LENGTH);
  let body = packed;
  for (const coding of codings.toLowerCase().split(',').reverse()) {
    const decode = body.length > 0 && decoderFor(coding.trim(), body);
    if (!decode) continue;
    call.throwIfStopped();
    body = await decode(body, { maxOutputLength }).catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'ERR_BUFFER_TOO_LARGE' ? new BodyTooLarge(maxBodyBytes) : error;
    });
  }
  return body;
}
