// The headline results as four bar charts in one SVG.
import { BROWSER_CONTENDERS } from '../browser/contenders.mjs';
import { median } from '../lib/stats.mjs';
import { SERVERS } from '../server/contenders.mjs';
import { LIBRARIES } from '../size/suite.mjs';
import { figure } from './format.mjs';

const COLOURS = { headwater: '#0b6bcb', floor: '#39424e', peer: '#aab3bf' };
const MARGIN = 20;
const PANEL_WIDTH = 495;
const LABEL_WIDTH = 240;
const BAR_WIDTH = 190;
const ROW_HEIGHT = 22;
const TITLE_HEIGHT = 44;

const barsOf = (samples, contenders, valueOf) =>
  Object.entries(samples)
    .map(([id, own]) => ({ ...contenders[id], value: valueOf(own) }))
    .sort((a, b) => a.value - b.value);

/** A bar far longer than the next would flatten all others, so it is drawn broken. */
function scaleOf(bars) {
  const [second, longest] = bars.slice(-2).map(({ value }) => value);
  return longest > 5 * second ? 1.5 * second : longest;
}

function drawBar({ label, kind, value }, row, scale) {
  const width = Math.max(1, Math.min(1, value / scale) * BAR_WIDTH);
  const gap = `<path d="M${LABEL_WIDTH + width - 24} 16l6-17h5l-6 17z" fill="#fff"/>`;
  const weight = kind === 'headwater' ? 600 : 400;
  return `<g transform="translate(0 ${TITLE_HEIGHT + row * ROW_HEIGHT})" font-weight="${weight}">
<text x="${LABEL_WIDTH - 8}" y="12" text-anchor="end">${label.replaceAll('`', '')}</text>
<rect x="${LABEL_WIDTH}" width="${width.toFixed(1)}" height="15" rx="2" fill="${COLOURS[kind]}"/>${value > scale ? gap : ''}
<text x="${(LABEL_WIDTH + width + 6).toFixed(1)}" y="12">${figure(value)}</text>
</g>`;
}

const drawPanel = ({ title, note, bars }, x, y) => `<g transform="translate(${x} ${y})">
<text y="14" font-size="15" font-weight="600">${title}</text>
<text y="32" fill="#59636e">${note}</text>
${bars.map((bar, row) => drawBar(bar, row, scaleOf(bars))).join('\n')}
</g>`;

export function drawChart({ http, httpEven, browser, size }) {
  const panels = [
    {
      title: 'Server CPU for a page, ms',
      note: '52 loads from an HTTP API. Shorter is better in every chart.',
      bars: barsOf(http, SERVERS, (own) => median(own.cpuMs)),
    },
    {
      title: 'Time to the last byte, ms',
      note: 'The same page, when every call takes 30 ms.',
      bars: barsOf(httpEven, SERVERS, (own) => median(own.latencyMs)),
    },
    {
      title: '500 components in Chromium, ms',
      note: 'Each loads its own key, and results arrive one task apart.',
      bars: barsOf(browser, BROWSER_CONTENDERS, (own) => median(own.ms500)),
    },
    {
      title: 'Browser bundle, kB',
      note: 'Minified and gzipped, without React and Redux.',
      bars: barsOf(size, LIBRARIES, (own) => own.gzippedBytes / 1000),
    },
  ];
  const heightOf = ({ bars }) => TITLE_HEIGHT + bars.length * ROW_HEIGHT + MARGIN;
  const tops = [MARGIN, MARGIN + heightOf(panels[0])];
  const [width, height] = [MARGIN + 2 * PANEL_WIDTH, tops[1] + heightOf(panels[2])];
  const drawn = panels.map((panel, index) =>
    drawPanel(panel, MARGIN + (index % 2) * PANEL_WIDTH, tops[Math.floor(index / 2)]),
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">
<title>Headwater and its peers: server CPU, latency, browser time and bundle size</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
${drawn.join('\n')}
</svg>
`;
}
