// The seam between the client and the wire. node-fetch and an undici dispatcher are behind it.

export interface Message {
  url: URL;
  method: string;
  /** Names are in lower case. */
  headers: Record<string, string>;
  body: Buffer | undefined;
  /** The last try met a stale connection, so this one should open its own. */
  isFresh: boolean;
}

export interface Head {
  status: number;
  statusText: string;
  /** Names are in lower case, and values are read as Latin-1. */
  headers: Record<string, string[] | undefined>;
}

/** Hears of one response, as it is on the wire. It ignores whatever follows an end or a failure. */
export interface Receiver {
  onHead(head: Head): void;
  onData(chunk: Buffer): void;
  onEnd(): void;
  onFailure(error: unknown): void;
}

/** Sends one request, and follows no redirect. Gives the function that closes its connection. */
export type Transport = (message: Message, receiver: Receiver) => () => void;

/** The server closed a pooled connection just as it was reused, before answering. */
export class StaleConnection extends Error {}

export const isReset = ({ code }: NodeJS.ErrnoException): boolean =>
  code === 'ECONNRESET' || code === 'EPIPE';

export const BODILESS = [204, 205, 304];
