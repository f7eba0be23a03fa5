// A `Response` over a body that is already in memory. A real `Response` costs more to build than the call did
// to make, so it is built only when something other than the status, the headers or the text is asked for.
import { withoutHash } from '../../shared/values.js';
import type { Reply } from './exchange.js';

/** Without Set-Cookie, which a browser hides as well. */
function toHeaders(list: Reply['headers']): Headers {
  const headers = new Headers();
  for (let at = 0; at < list.length; at += 2) headers.append(list[at]!, list[at + 1]!);
  headers.delete('set-cookie');
  return headers;
}

class BufferedResponse {
  readonly #reply: Reply;
  readonly #url: URL;
  readonly #isRedirected: boolean;
  #headers: Headers | undefined;
  #real: Response | undefined;
  /** The body was read from the buffer, and so without `#real`. */
  #isRead = false;

  constructor(reply: Reply, url: URL, isRedirected: boolean, headers?: Headers) {
    this.#reply = reply;
    this.#url = url;
    this.#isRedirected = isRedirected;
    this.#headers = headers;
  }

  get status(): number {
    return this.#reply.status;
  }
  get ok(): boolean {
    return this.status >= 200 && this.status < 300;
  }
  get statusText(): string {
    return this.#reply.statusText;
  }
  get url(): string {
    return withoutHash(this.#url.href);
  }
  get redirected(): boolean {
    return this.#isRedirected;
  }
  get type(): ResponseType {
    return 'basic';
  }
  get headers(): Headers {
    return (this.#headers ??= toHeaders(this.#reply.headers));
  }
  get body(): Response['body'] {
    return this.#toReal().body;
  }
  get bodyUsed(): boolean {
    return this.#real ? this.#real.bodyUsed : this.#isRead;
  }

  text(): Promise<string> {
    const { body } = this.#reply;
    if (!body || this.#real || this.#isRead) return this.#toReal().text();
    this.#isRead = true;
    const text = body.toString();
    return Promise.resolve(text.startsWith('\uFEFF') ? text.slice(1) : text);
  }
  json(): Promise<unknown> {
    return BufferedResponse.prototype.text.call(this).then((text) => JSON.parse(text));
  }
  arrayBuffer(): Promise<ArrayBuffer> {
    return this.#toReal().arrayBuffer();
  }
  bytes(): Promise<Uint8Array> {
    return this.arrayBuffer().then((buffer) => new Uint8Array(buffer));
  }
  blob(): Promise<Blob> {
    return this.#toReal().blob();
  }
  formData(): Promise<FormData> {
    return this.#toReal().formData();
  }
  clone(): Response {
    // Let the real `Response` throw, so that the error has the usual message.
    if (this.bodyUsed || this.#real?.body?.locked) this.#toReal().clone();
    const headers = this.#headers && new Headers(this.#headers);
    return new BufferedResponse(this.#reply, this.#url, this.#isRedirected, headers) as Response;
  }

  #toReal(): Response {
    if (this.#real) return this.#real;
    const body = this.#reply.body as Uint8Array<ArrayBuffer> | null;
    this.#real = new Response(body, { headers: this.headers });
    if (this.#isRead) void this.#real.arrayBuffer();
    return this.#real;
  }
}

export function toResponse(reply: Reply, url: URL, isRedirected: boolean): Response {
  // The prototype is set here and not on import, since the first use of `Response` makes Node load all of
  // `fetch`.
  if (!(BufferedResponse.prototype instanceof Response)) {
    Object.setPrototypeOf(BufferedResponse.prototype, Response.prototype);
  }
  return new BufferedResponse(reply, url, isRedirected) as Response;
}
