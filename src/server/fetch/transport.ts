// The seam between the client and the wire. node-fetch and an undici dispatcher are behind it.

export interface Message {
  url: URL;
  method: string;
  /** Names are in lower case. */
  headers: Record<string, string>;
  body: Buffer | undefined;
  /** The last try met a stale connection, so this try should open a new connection. */
  isFresh: boolean;
}

export interface Head {
  status: number;
  statusText: string;
  /** Each name and then its value, read as Latin-1, as in Node's `rawHeaders`. */
  headers: readonly string[];
}

/** The values of one header, whose `name` is in lower case. Few headers are read, so a scan beats an index. */
export function valuesOf({ headers }: Head, name: string): string[] | undefined {
  let values: string[] | undefined;
  for (let at = 0; at < headers.length; at += 2) {
    const one = headers[at]!;
    if (one.length === name.length && one.toLowerCase() === name)
      (values ??= []).push(headers[at + 1]!);
  }
  return values;
}

/** From headers by name to `Head.headers`. */
export function listHeaders(byName: Record<string, string | string[] | undefined>): string[] {
  const list: string[] = [];
  for (const name in byName) {
    const values = byName[name] ?? [];
    if (Array.isArray(values)) for (const value of values) list.push(name, value);
    else list.push(name, values);
  }
  return list;
}

/** Hears of one response, as it is on the wire. A receiver ignores whatever follows an end or a failure. */
export interface Receiver {
  onHead(head: Head): void;
  onData(chunk: Buffer): void;
  onEnd(): void;
  onFailure(error: unknown): void;
}

/** Sends one request, and follows no redirect. Gives the function that closes its connection. */
export type Transport = (message: Message, receiver: Receiver) => () => void;

/** The server closed a pooled connection just as it was reused, before responding. */
export class StaleConnection extends Error {}

export const isReset = ({ code }: NodeJS.ErrnoException): boolean =>
  code === 'ECONNRESET' || code === 'EPIPE';

export const BODILESS = [204, 205, 304];
