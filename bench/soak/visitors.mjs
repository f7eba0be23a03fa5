// The load: visitors who each have their own cookie and URL, and who check what they get.
import { Agent, get } from 'node:http';
import { roll } from './dice.mjs';

const LEAVING_RATE = 0.05;
const LEAVES_WITHIN_MS = 600;

/** A procedure's late result follows the page. Any other is left to the browser, and not in the state. */
const LATE = {
  procedures: /<\/main>.*<\/script>.*<\/script>.*\[\/tips session/s,
  others: /pending<\/section><\/main>(?!.*(tips|pending))/s,
};

/** Gives whatever arrived, and how the visit ended. */
function visit(id, { port, seed, deadlineMs }, agent) {
  const path = `/${id % 2 ? 'hasty' : 'patient'}/visitor-${id}`;
  const headers = { cookie: `session=visitor-${id}.first` };
  const leaves = roll(seed, 'leaves', id) < LEAVING_RATE;
  const stayMs = leaves ? roll(seed, 'stay', id) * LEAVES_WITHIN_MS : 30 * deadlineMs;
  const page = { html: '', cookies: '' };

  return new Promise((resolve) => {
    const end = (outcome) => (clearTimeout(timer), resolve({ ...page, outcome }));
    const request = get({ host: '127.0.0.1', port, path, headers, agent }, (response) => {
      page.cookies = String(response.headers['set-cookie'] ?? '');
      response.setEncoding('utf8').on('data', (text) => (page.html += text));
      response.on('end', () => end(response.statusCode)).on('error', () => end('broken'));
    }).on('error', () => end('broken'));
    const timer = setTimeout(() => (end(leaves ? 'left' : 'hung'), request.destroy()), stayMs);
  });
}

/** Whether it names another visitor, or shows that a public call carried a cookie. */
const isMixed = (id, { html, cookies }) =>
  [...(html + cookies).matchAll(/visitor-(\d+)/g)].some(([, other]) => Number(other) !== id) ||
  /\[\/(menu|items)\/\S+ session/.test(html);

/** Whether it has the end of the document and, with a 200, all of this visitor's critical data. */
function isWhole(id, { outcome, html, cookies }) {
  const app = html.split('</main>')[0];
  const expected = [
    `[/menu/${id % 20} anonymous]`,
    `[/items/visitor-${id} anonymous]`,
    `[/me session=visitor-${id}.first]`,
    `[/orders session=visitor-${id}.rotated]`,
  ];
  const hasData = expected.every((text) => app.includes(text)) && cookies.includes('.rotated');
  return html.endsWith('</html>') && (outcome === 200 ? hasData : [502, 504].includes(outcome));
}

/** Sends visitors `from` to `to`, adding what they saw to `tally`. */
export async function sendVisitors(from, to, settings, tally) {
  const agent = new Agent({ keepAlive: true });
  let next = from;
  async function lane(port) {
    while (next < to) {
      const id = next++;
      const startedAt = performance.now();
      const page = await visit(id, { ...settings, port }, agent);
      tally.done += 1;
      tally.slowestMs = Math.max(tally.slowestMs, performance.now() - startedAt);
      tally.outcomes[page.outcome] = (tally.outcomes[page.outcome] ?? 0) + 1;
      if (page.outcome === 200 && (LATE[settings.app] ?? LATE.others).test(page.html))
        tally.late += 1;
      const isBad = page.outcome !== 'left' && !isWhole(id, page);
      const fault = isMixed(id, page) ? 'mixed' : isBad && 'bad';
      if (fault && (tally[fault] += 1) === 1) console.error(`Visitor ${id} (${fault}):`, page);
    }
  }
  const { concurrency: length, ports } = settings;
  await Promise.all(Array.from({ length }, (_, n) => lane(ports[n % ports.length])));
  agent.destroy();
}

export const createTally = () => ({
  done: 0,
  outcomes: {},
  late: 0,
  mixed: 0,
  bad: 0,
  slowestMs: 0,
});
