// One request and its whole response. The body is read at once, so that the timeout covers it, and a body
// that the app never reads holds no socket.
import { ACCEPTED_CODINGS, BodyTooLarge, decompress } from './decompress.js';
import type { OpenCall } from './openCalls.js';
import {
  BODILESS,
  valuesOf,
  type Head,
  type Message,
  type Receiver,
  type Transport,
} from './transport.js';

/** A whole response. Its headers still hold Set-Cookie, which response.ts hides from the caller. */
export interface Reply extends Head {
  body: Buffer | null;
}

interface Terms {
  transport: Transport;
  maxBodyBytes: number;
}

class Exchange implements Receiver {
  /**
   * Closes the connection. The function is dropped when the response ends: V8 learns that a page's objects
   * live long and makes them in its old space, where even a dead object would keep a whole request from being
   * freed.
   */
  close: (() => void) | undefined;
  private head: Head | undefined;
  private readonly chunks: Buffer[] = [];
  private bytes = 0;
  private isOver = false;

  constructor(
    private readonly maxBodyBytes: number,
    private readonly onCookies: (setCookies: string[]) => void,
    private readonly onWhole: (head: Head, body: Buffer) => void,
    private readonly reject: (error: unknown) => void,
  ) {}

  onHead(head: Head): void {
    this.head = head;
    const setCookies = valuesOf(head, 'set-cookie');
    if (!setCookies || this.isOver) return;
    try {
      this.onCookies(setCookies);
    } catch (error) {
      this.onFailure(error);
    }
  }

  onData(chunk: Buffer): void {
    this.bytes += chunk.length;
    if (this.bytes > this.maxBodyBytes) this.onFailure(new BodyTooLarge(this.maxBodyBytes));
    else this.chunks.push(chunk);
  }

  onEnd(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.close = undefined;
    const { head, chunks } = this;
    this.onWhole(head!, chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks));
  }

  onFailure(error: unknown): void {
    if (this.isOver) return;
    this.isOver = true;
    this.reject(error);
    // A transport may fail before it has returned `close`, so wait a microtask.
    queueMicrotask(() => this.close?.());
  }
}

/** `onCookies` hears of Set-Cookie at once: the API has changed the session even if the body then fails. */
export function exchange(
  { transport, maxBodyBytes }: Terms,
  call: OpenCall,
  message: Message,
  onCookies: (setCookies: string[]) => void,
): Promise<Reply> {
  // Part of a compressed body cannot be read, so the Fetch standard asks for a range uncompressed.
  message.headers['accept-encoding'] ??= message.headers.range ? 'identity' : ACCEPTED_CODINGS;
  return new Promise((resolve, reject) => {
    const onWhole = (head: Head, sent: Buffer): void => {
      const { status, statusText, headers } = head;
      const withBody = (body: Buffer | null): void =>
        resolve({ status, statusText, headers, body });
      const codings = valuesOf(head, 'content-encoding')?.join();
      if (message.method === 'HEAD' || BODILESS.includes(status)) withBody(null);
      else if (codings) decompress(sent, codings, maxBodyBytes, call).then(withBody, reject);
      else withBody(sent);
    };
    const receiver = new Exchange(maxBodyBytes, onCookies, onWhole, reject);
    receiver.close = transport(message, receiver);
    call.onStop((reason) => receiver.onFailure(reason));
  });
}
