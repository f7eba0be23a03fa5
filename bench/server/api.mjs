// The HTTP API behind the catalogue: GET /api/<name>/<id>.
import { createServer } from 'node:http';
import { readLater } from './catalogue/data.mjs';

createServer({ keepAliveTimeout: 600_000 }, async (req, res) => {
  const [, , name, id] = req.url.split('/');
  const body = JSON.stringify(await readLater(name, id, req.headers.cookie));
  res.setHeader('content-type', 'application/json').end(body);
}).listen(process.env.PORT, '127.0.0.1');
