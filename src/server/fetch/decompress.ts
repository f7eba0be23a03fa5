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

function decoderFor(coding: string, body: Buffer): typeof zlib.gunzip | undefined {
  if (coding === 'gzip' || coding === 'x-gzip') return zlib.gunzip;
  if (coding === 'br') return zlib.brotliDecompress;
  // Some servers leave out the zlib wrapper, whose first byte names method 8 (RFC 1950).
  if (coding === 'deflate') return (body[0]! & 0x0f) === 8 ? zlib.inflate : zlib.inflateRaw;
  return undefined;
}

/** Undoes a Content-Encoding. As in a browser, a coding that is not known is left alone. */
export async function decompress(
  packed: Buffer,
  codings: string,
  { maxBodyBytes, signal }: { maxBodyBytes: number; signal: AbortSignal },
): Promise<Buffer> {
  const maxOutputLength = Math.min(maxBodyBytes, constants.MAX_LENGTH);
  let body = packed;
  for (const coding of codings.toLowerCase().split(',').reverse()) {
    const decode = body.length > 0 && decoderFor(coding.trim(), body);
    if (!decode) continue;
    signal.throwIfAborted();
    body = await promisify(decode)(body, { maxOutputLength }).catch(
      (error: NodeJS.ErrnoException) => {
        throw error.code === 'ERR_BUFFER_TOO_LARGE' ? new BodyTooLarge(maxBodyBytes) : error;
      },
    );
  }
  return body;
}
