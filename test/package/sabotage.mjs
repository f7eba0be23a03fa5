// Preloaded into the soak's page server, to show that its checks can fail.
import { ServerResponse } from 'node:http';

if (process.argv[1].endsWith('server.mjs')) {
  const { end } = ServerResponse.prototype;
  let count = 0;
  ServerResponse.prototype.end = function (...args) {
    count += 1;
    const ballast = new Array(50_000).fill(count);
    setInterval(() => ballast.length, 60_000).unref();
    if (count === 1) Promise.reject(new Error('Nobody handles this.'));
    if (this.headersSent) return end.apply(this, args);
    if (count % 2) this.setHeader('set-cookie', 'session=visitor-999999');
    else this.statusCode = 404;
    return end.apply(this, args);
  };
}
