// esbuild leaves `process.env.NAME` as it is, and a browser has no `process`.
import { existsSync, readFileSync } from 'node:fs';
import type { Message, PartialMessage } from 'esbuild';
import type { Result } from './config.js';

const VARIABLE = /\bprocess\.env\.(\w+)/g;

const warningAt = (file: string, line: number, lineText: string, name: string): PartialMessage => ({
  text: `process.env.${name} is not defined in the browser, where this code would throw.`,
  location: { file, line, lineText, column: lineText.indexOf(`process.env.${name}`) },
  notes: [
    {
      text:
        'If every visitor may see its value, add it to `define` in the esbuild() option. ' +
        'Otherwise read it in a file that only the server imports.',
    },
  ],
});

/** Warns of each variable that the app's own files read, and that is still in the browser's code. */
export function findUndefinedVariables({ metafile, outputFiles }: Result): Message[] {
  const namesIn = (text: string): string[] =>
    Array.from(text.matchAll(VARIABLE), ([, name]) => name!);
  const scripts = outputFiles.filter(({ path }) => /\.m?js$/.test(path));
  const left = new Set(scripts.flatMap(({ text }) => namesIn(text)));
  if (left.size === 0) return [];
  return Object.keys(metafile.inputs)
    .filter((file) => !file.includes('node_modules') && existsSync(file))
    .flatMap((file) =>
      readFileSync(file, 'utf8')
        .split(/\r?\n/)
        .flatMap((text, at) =>
          namesIn(text)
            .filter((name) => left.has(name))
            .map((name) => warningAt(file, at + 1, text, name) as Message),
        ),
    );
}
