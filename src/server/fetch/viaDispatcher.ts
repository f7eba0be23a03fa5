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

/** Any `Dispatcher` of undici's, such as an `Agent` or a `ProxyAgent`. */
export interface Dispatcher {
  dispatch(options: never, handler: never): unknown;
}

type Failure = NodeJS.ErrnoException & { socket?: { bytesRead?: number } };

/** A connection that has carried an answer before, or may have: undici does not say after a reset. */
const mayBeStale = (error: Failure): boolean =>
  isReset(error) || (error.code === 'UND_ERR_SOCKET' && Boolean(error.socket?.bytesRead));

const STOPPED = new Error('The call was stopped.');

/** undici 7 and later call the first group of methods, and undici 6 the second. */
class Handler {
  private abort: ((reason: Error) => void) | undefined;
  private isStopped = false;
  private hasHead = false;

  constructor(private readonly receiver: Receiver) {}

  readonly stop = (): void => {
    this.isStopped = true;
    this.abort?.(STOPPED);
  };

  onRequestStart(controller: { abort(reason: Error): void }): void {
    this.onConnect((reason) => controller.abort(reason));
  }
  onResponseStart(
    _: unknown,
    status: number,
    given: Record<string, string | string[]>,
    text = '',
  ): void {
    this.start({ status, statusText: text, headers: listHeaders(given) });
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
    this.start({ status, statusText, headers: raw.map((part) => part.toString('latin1')) });
    return true;
  }
  onData(chunk: Buffer): boolean {
    this.receiver.onData(chunk);
    return true;
  }
  onComplete(): void {
    this.receiver.onEnd();
  }
  onError(error: Failure): void {
    const isStale = !this.hasHead && mayBeStale(error);
    this.receiver.onFailure(isStale ? new StaleConnection('', { cause: error }) : error);
  }

  private start(head: Head): void {
    // An interim response, such as 103 Early Hints.
    if (head.status < 200) return;
    this.hasHead = true;
    this.receiver.onHead(head);
    // undici would wait for the body whose length a 304 may state.
    if (BODILESS.includes(head.status) && Number(valuesOf(head, 'content-length')?.[0]) > 0) {
      this.receiver.onEnd();
      this.stop();
    }
  }
}

export const viaDispatcher =
  (dispatcher: Dispatcher): Transport =>
  ({ url, method, headers, body }, receiver) => {
    // node-fetch sends these two by itself, and some APIs insist on them.
    headers.accept ??= '*/*';
    headers['user-agent'] ??= 'node';
    // undici refuses these two, which a browser leaves out.
    if (headers.expect) delete headers.expect;
    if (headers['keep-alive']) delete headers['keep-alive'];
    const handler = new Handler(receiver);
    const path = url.pathname + url.search;
    dispatcher.dispatch(
      { origin: url.origin, path, method, headers, body } as never,
      handler as never,
    );
    return handler.stop;
  };
