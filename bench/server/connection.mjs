// A keep-alive connection that reads every response into one buffer. An HTTP library allocates for each
// read, and then costs more than a stored page does, so that the load would be what is measured.
import { connect } from 'node:net';

const PAGE_TIMEOUT_MS = 30_000;
const MOST_BYTES = 4 * 2 ** 20;
const LAST_CHUNK = '\r\n0\r\n\r\n';

function joinChunks(body) {
  const chunks = [];
  for (let at = 0; ;) {
    const start = body.indexOf('\r\n', at) + 2;
    const size = Number.parseInt(body.toString('latin1', at, start), 16);
    if (!(size > 0)) return Buffer.concat(chunks);
    chunks.push(body.subarray(start, start + size));
    at = start + size + 2;
  }
}

/** Gives nothing until the response is whole. */
export function parse(received) {
  const headEnd = received.indexOf('\r\n\r\n');
  if (headEnd < 0) return undefined;
  const head = received.toString('latin1', 0, headEnd);
  const [status, body] = [Number(head.slice(9, 12)), received.subarray(headEnd + 4)];
  const length = /\ncontent-length: (\d+)/i.exec(head)?.[1];
  const encoding = /\ncontent-encoding: (\w+)/i.exec(head)?.[1];
  if (length) return body.length < Number(length) ? undefined : { status, body, encoding };
  const isWhole = body.subarray(-LAST_CHUNK.length).toString('latin1') === LAST_CHUNK;
  return isWhole ? { status, body: joinChunks(body), encoding } : undefined;
}

/** The body that `get` gives is good until the next `get`. */
export function openConnection(port, headers) {
  const lines = Object.entries({ host: `127.0.0.1:${port}`, ...headers }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  );
  const received = Buffer.allocUnsafe(MOST_BYTES);
  let length = 0;
  let waiting;

  function callback(bytes, buffer) {
    length += buffer.copy(received, length, 0, bytes);
    const response = parse(received.subarray(0, length));
    if (response) waiting.resolve(response);
  }
  const onread = { buffer: Buffer.allocUnsafe(2 ** 16), callback };
  const socket = connect({ host: '127.0.0.1', port, noDelay: true, onread });
  socket.setTimeout(PAGE_TIMEOUT_MS, () => socket.destroy());
  socket.on('error', (error) => waiting?.reject(error));
  socket.on('close', () => waiting?.reject(new Error(`Port ${port} gave no whole page in time.`)));

  return {
    get: (path) =>
      new Promise((resolve, reject) => {
        waiting = { resolve, reject };
        length = 0;
        socket.write(
          `GET ${path} HTTP/1.1\r\n${lines.join('')}\r\n`,
          (error) => error && reject(error),
        );
      }),
    close: () => socket.destroy(),
  };
}
