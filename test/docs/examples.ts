// The manual's examples are the files of one app. Each code block starts with its file's name.
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';

// REST and GraphQL are left out, since test/adapters joins each of those pages into one module.
const manual = readdirSync('docs').filter((name) => /(?<!^rest|^graphql)\.md$/.test(name));
const pages = ['README.md', ...manual.map((name) => `docs/${name}`)];

export const blocksOf = (page, language) =>
  [
    ...readFileSync(page, 'utf8').matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'gms')),
  ].map((match) => match[1]);

/** Writes them inside the checkout, where its packages resolve, and gives the folder. */
export function writeExamples(folder) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const code of pages.flatMap((page) => blocksOf(page, 'tsx?'))) {
    const name = /^\/\/ (\w+\.tsx?)\n/.exec(code)?.[1];
    if (!name) throw new Error(`This example has no file name:\n${code}`);
    writeFileSync(`${folder}/${name}`, code);
  }
  return resolve(folder);
}

/** Writes the files that these pages show as diffs, as they are after the change, and gives the folder. */
export function writeChangedFiles(folder, pageNames) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  for (const diff of pageNames.flatMap((name) => blocksOf(`docs/${name}.md`, 'diff'))) {
    const code = diff.replace(/^-.*\n/gm, '').replace(/^[+ ]/gm, '');
    // Jest compiles only TypeScript's extensions.
    writeFileSync(`${folder}/${/^\/\/ (\w+)\.jsx?\n/.exec(code)[1]}.tsx`, code);
  }
  return resolve(folder);
}
