// Good pages a second against load, as an SVG.
const COLOURS = ['#0b6bcb', '#39424e', '#c2570c'];
const [WIDTH, HEIGHT, LEFT, TOP, RIGHT, BOTTOM] = [640, 340, 50, 70, 610, 290];

export function drawPlot(results, loads) {
  const most = 10 * Math.ceil(Math.max(...results.flatMap(({ good }) => good)) / 10);
  const span = Math.log(loads.at(-1) / loads[0]);
  const x = (load) => Math.round(LEFT + ((RIGHT - LEFT) * Math.log(load / loads[0])) / span);
  const y = (pages) => Math.round(BOTTOM - ((BOTTOM - TOP) * pages) / most);
  const levels = [0, most / 2, most].map(
    (pages) =>
      `<path d="M${LEFT} ${y(pages)}H${RIGHT}" stroke="#d8dde3"/><text x="${LEFT - 8}" y="${y(pages) + 4}" text-anchor="end">${pages}</text>`,
  );
  const marks = loads.map(
    (load) => `<text x="${x(load)}" y="${BOTTOM + 18}" text-anchor="middle">${load}×</text>`,
  );
  const lines = results.map(({ label, good }, at) => {
    const points = loads.map((load, step) => [x(load), y(good[step])]);
    return `<g fill="${COLOURS[at]}"><text x="${[LEFT, 280, 400][at]}" y="50" font-weight="600">● ${label}</text>
<polyline points="${points.join(' ')}" fill="none" stroke="${COLOURS[at]}" stroke-width="2"/>
${points.map(([cx, cy]) => `<circle cx="${cx}" cy="${cy}" r="3.5"/>`).join('')}</g>`;
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}" viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">
<title>Good pages a second against load</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
<text x="${LEFT}" y="26" font-size="15" font-weight="600">Good pages a second</text>
<text x="${WIDTH / 2}" y="${BOTTOM + 38}" text-anchor="middle" fill="#59636e">Arrivals ÷ that server’s capacity</text>
${[...levels, ...marks, ...lines].join('\n')}
</svg>
`;
}
