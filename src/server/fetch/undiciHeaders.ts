// Some versions of undici decode header values. This file restores the bytes, as Node's own client gives
// them.
import { subscribe } from 'node:diagnostics_channel';
import { valuesOf, type Head } from './transport.js';

export const ABOVE_ASCII = /[\u0080-\uffff]/;
const ABOVE_LATIN1 = /[\u0100-\uffff]/;
const asciiOf = (text: string): string => text.split(ABOVE_ASCII).join('');
export const toBytes = (text: string): string => Buffer.from(text).toString('latin1');
export const toLatin1 = (raw: Buffer[]): string[] => raw.map((part) => part.toString('latin1'));

/** The HTTP/1 headers that undici is handing to a handler at this moment. */
let onTheWire: Buffer[] | undefined;
let isWatching = false;

/**
 * undici 7.0 to 7.19.1 decode headers as UTF-8, which loses bytes and gives characters that `Headers`
 * throws on. Their diagnostics channel has the bytes, just before the handler is called.
 */
export function watchTheWire(): void {
  if (isWatching) return;
  isWatching = true;
  // Only HTTP/1 is watched. Over HTTP/2 the handler gets the right values, and the channel does not.
  const overHttp1 = new WeakSet<object>();
  subscribe('undici:client:sendHeaders', (message) => {
    const { request, headers } = message as { request: { method: string }; headers: string };
    if (headers.startsWith(`${request.method} `)) overHttp1.add(request);
  });
  subscribe('undici:request:headers', (message) => {
    const { request, response } = message as { request: object; response: { headers: Buffer[] } };
    onTheWire = overHttp1.has(request) ? response.headers : undefined;
    // The headers may hold a visitor's cookies, so they must not stay in this module's variable.
    queueMicrotask(() => (onTheWire = undefined));
  });
}

/**
 * Puts back the bytes of values that were decoded. A value that an interceptor or a mock set is not on the
 * wire.
 */
export function restoreBytes(head: Head): Head {
  if (!head.headers.some((part) => ABOVE_ASCII.test(part))) return head;
  const wire = { ...head, headers: toLatin1(onTheWire ?? []) };
  const unused = new Map<string, string[] | undefined>();
  const headers = head.headers.map((value, at) => {
    if (at % 2 === 0) return value;
    const name = head.headers[at - 1]!;
    if (!unused.has(name)) unused.set(name, valuesOf(wire, name));
    const sent = unused.get(name)?.shift();
    if (sent !== undefined && asciiOf(sent) === asciiOf(value)) return sent;
    return ABOVE_LATIN1.test(value) ? toBytes(value) : value;
  });
  return { ...head, headers };
}
