// An undici dispatcher as the transport. The app brings undici, so nothing is imported from it.
import {
  BODILESS,
  isReset,
  listHeaders,
  StaleConnection,
  valuesOf,
  type Head,
  type Receiver,
  type Transport,
} from './transport.js';
import { ABOVE_ASCII, restoreBytes, toBytes, toLatin1, watchTheWire } from './undiciHeaders.js';

/** Any `Dispatcher` of undici's, such as an `Agent` or a `ProxyAgent`. */
export interface Dispatcher {
  dispatch(options: never, handler: never): unknown;
}

type Failure = NodeJS.ErrnoException & { socket?: { bytesRead?: number } };

/**
 * Whether the error may come from a reused connection. After a reset, undici does not say whether it was
 * reused.
 */
const mayBeStale = (error: Failure): boolean =>
  isReset(error) || (error.code === 'UND_ERR_SOCKET' && Boolean(error.socket?.bytesRead));

const STOPPED = new Error('The call was stopped.');

/** For a short body that undici did not notice. The code is the one that undici gives when it does notice. */
const cutShort = (): Failure =>
  Object.assign(new Error('The body ended short of its Content-Length.'), {
    code: 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH',
  });

/** undici 7 and later call the first group of methods, and undici 6 the second. */
class Handler {
  private abort: ((reason: Error) => void) | undefined;
  private isStopped = false;
  private hasHead = false;
  private mayBeDecoded = false;
  /** The bytes that Content-Length promised and that have not come. */
  private missing = 0;

  constructor(
    private readonly receiver: Receiver,
    private readonly method: string,
  ) {}

  readonly stop = (): void => {
    this.isStopped = true;
    this.abort?.(STOPPED);
  };

  onRequestStart(controller: { abort(reason: Error): void; rawHeaders?: unknown }): void {
    // A version of undici whose controller has `rawHeaders` decodes nothing, so its headers need no watching.
    this.mayBeDecoded = controller.rawHeaders === undefined;
    if (this.mayBeDecoded) watchTheWire();
    this.onConnect((reason) => controller.abort(reason));
  }
  onResponseStart(
    _: unknown,
    status: number,
    given: Record<string, string | string[]>,
    text = '',
  ): void {
    const head = { status, statusText: text, headers: listHeaders(given) };
    this.start(this.mayBeDecoded ? restoreBytes(head) : head);
  }
  onResponseData(_: unknown, chunk: Buffer): void {
    this.onData(chunk);
  }
  onResponseEnd(): void {
    this.onComplete();
  }
  onResponseError(_: unknown, error: Failure): void {
    this.onError(error);
  }

  onConnect(abort: (reason: Error) => void): void {
    this.abort = abort;
    if (this.isStopped) abort(STOPPED);
  }
  onHeaders(status: number, raw: Buffer[], _resume: unknown, statusText = ''): boolean {
    this.start({ status, statusText, headers: toLatin1(raw) });
    return true;
  }
  onData(chunk: Buffer): boolean {
    this.missing -= chunk.length;
    this.receiver.onData(chunk);
    return true;
  }
  onComplete(): void {
    // Most versions report an HTTP/2 stream that was reset with NO_ERROR or CANCEL as complete.
    if (this.missing > 0) this.receiver.onFailure(cutShort());
    else this.receiver.onEnd();
  }
  onError(error: Failure): void {
    const isStale = !this.hasHead && mayBeStale(error);
    this.receiver.onFailure(isStale ? new StaleConnection('', { cause: error }) : error);
  }

  private start(head: Head): void {
    // An interim response, such as 103 Early Hints.
    if (head.status < 200) return;
    this.hasHead = true;
    // Every version decodes the status text as UTF-8, where Node's own client gives the bytes.
    if (ABOVE_ASCII.test(head.statusText)) head.statusText = toBytes(head.statusText);
    this.receiver.onHead(head);
    const length = Number(valuesOf(head, 'content-length')?.[0] ?? 0);
    if (!BODILESS.includes(head.status)) {
      if (this.method !== 'HEAD') this.missing = length;
    } else if (length > 0) {
      // undici would wait for the body whose length a 304 may state.
      this.receiver.onEnd();
      this.stop();
    }
  }
}

export const viaDispatcher =
  (dispatcher: Dispatcher): Transport =>
  ({ url, method, headers, body }, receiver) => {
    // node-fetch sends these two headers by itself, and some APIs insist on them.
    headers.accept ??= '*/*';
    headers['user-agent'] ??= 'node';
    // undici throws on these two headers, which a browser leaves out.
    if (headers.expect) delete headers.expect;
    if (headers['keep-alive']) delete headers['keep-alive'];
    const handler = new Handler(receiver, method);
    const path = url.pathname + url.search;
    dispatcher.dispatch(
      { origin: url.origin, path, method, headers, body } as never,
      handler as never,
    );
    return handler.stop;
  };
