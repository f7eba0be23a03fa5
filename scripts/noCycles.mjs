// An ESLint rule that refuses import cycles. eslint-plugin-import's passes over type imports, and
// those tangle a design just as much.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const toFile = (from, specifier) => resolve(dirname(from), specifier.replace(/\.js$/, '.ts'));

const importsIn = (file, text) =>
  ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName, pos }) => ({ target: toFile(file, fileName), pos }))
    .filter(({ target }) => existsSync(target));

const read = new Map();

function importsOf(file) {
  const { mtimeMs } = statSync(file);
  if (read.get(file)?.mtimeMs !== mtimeMs) {
    read.set(file, { mtimeMs, imports: importsIn(file, readFileSync(file, 'utf8')) });
  }
  return read.get(file).imports;
}

/** The shortest chain of imports from one file to another, if there is one. */
function findChain(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, chain] of chains) {
    if (file === to) return chain;
    for (const { target } of importsOf(file)) {
      if (!chains.has(target)) chains.set(target, [...chain, target]);
    }
  }
  return undefined;
}

export const noCycles = {
  create: (context) => ({
    Program() {
      const { cwd, filename, sourceCode } = context;
      for (const { target, pos } of importsIn(filename, sourceCode.text)) {
        const chain = findChain(target, filename);
        if (!chain) continue;
        const names = [filename, ...chain].map((file) => relative(cwd, file));
        const message = `Import cycle: ${names.join(' → ')}. Move what they share to a file of its own.`;
        context.report({ loc: sourceCode.getLocFromIndex(pos), message });
      }
    },
  }),
};
