import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';

const read = (file) => readFileSync(file, 'utf8');
const manual = readdirSync('docs').filter((name) => name.endsWith('.md'));

const anchorsOf = (file) =>
  [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

test('every link leads somewhere', () => {
  const others = ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', 'bench/README.md'];
  const broken = [...others, ...manual.map((name) => `docs/${name}`)].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
});

test('the index lists every page', () => {
  const index = read('docs/README.md');
  expect(manual.filter((name) => !index.includes(`](${name})`))).toEqual(['README.md']);
});

test('every topic of a warning has its entry in troubleshooting', () => {
  const topics = [...read('src/shared/help.ts').matchAll(/\| '(.+)'/g)].map(([, topic]) => topic);
  expect(topics.length).toBeGreaterThan(10);
  expect(anchorsOf('docs/troubleshooting.md')).toEqual(expect.arrayContaining(topics));
});

test('every warning names a topic', () => {
  const files = readdirSync('src', { recursive: true }).filter((name) => name.endsWith('.ts'));
  const bare = files.filter((name) => /console\.warn\((?!\s*withHelp)/.test(read(`src/${name}`)));
  // That one prints esbuild's own warnings.
  expect(bare).toEqual([join('server', 'esbuild', 'build.ts')]);
});

test('the support table has the ends of each peer’s range', () => {
  const { peerDependencies } = JSON.parse(read('package.json'));
  const rows = read('docs/support.md').split('\n');
  const versionsOf = (name) => rows.find((row) => row.includes(`\`${name}\``)).split('|')[2];
  const ranged = Object.entries(peerDependencies).filter(([name]) => /^(re|ex|es)/.test(name));
  for (const [name, range] of ranged) {
    const ends = range.match(/[\d.]+/g).map((one) => one.replace(/(\.0)+$/, ''));
    expect([name, versionsOf(name).match(/\d[\d.]*/g)]).toEqual([name, ends]);
  }
});
