// One request and its whole response. The body is read at once: the timeout then covers it, and an
// unread one pins no socket.
import { ACCEPTED_CODINGS, BodyTooLarge, decompress } from './decompress.js';
import type { OpenCall } from './openCalls.js';
import type { Head, Message, Transport } from './transport.js';

/** Its headers are without Set-Cookie, which a browser hides as well. */
export interface Reply extends Head {
  body: Buffer | null;
}

const BODILESS = [204, 205, 304];

interface Terms {
  transport: Transport;
  maxBodyBytes: number;
}

/** `onCookies` hears of Set-Cookie at once: the API has changed the session even if the body then fails. */
export function exchange(
  { transport, maxBodyBytes }: Terms,
  call: OpenCall,
  message: Message,
  onCookies: (setCookies: string[]) => void,
): Promise<Reply> {
  // Part of a compressed body cannot be read, so the Fetch standard asks for a range as it is.
  message.headers['accept-encoding'] ??= message.headers.range ? 'identity' : ACCEPTED_CODINGS;

  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let bytes = 0;
    let head: Head;
    let isOver = false;

    function giveUp(error: unknown): void {
      if (isOver) return;
      isOver = true;
      reject(error);
      // A transport may fail before it has returned.
      queueMicrotask(() => close());
    }

    const close = transport(message, {
      onHead(given) {
        head = given;
        const setCookies = head.headers['set-cookie'];
        if (!setCookies || isOver) return;
        head.headers['set-cookie'] = undefined;
        try {
          onCookies(setCookies);
        } catch (error) {
          giveUp(error);
        }
      },
      onData(chunk) {
        bytes += chunk.length;
        if (bytes > maxBodyBytes) giveUp(new BodyTooLarge(maxBodyBytes));
        else chunks.push(chunk);
      },
      onEnd() {
        if (isOver) return;
        isOver = true;
        const { status, statusText, headers } = head;
        const reply = (body: Reply['body']): void => resolve({ status, statusText, headers, body });
        if (message.method === 'HEAD' || BODILESS.includes(status)) return reply(null);
        const body = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks, bytes);
        const codings = headers['content-encoding']?.join();
        if (codings) decompress(body, codings, maxBodyBytes, call).then(reply, reject);
        else reply(body);
      },
      onFailure: giveUp,
    });
    call.onStop(giveUp);
  });
}
