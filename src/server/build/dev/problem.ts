// Something that keeps a page from showing, and the place in the source to look at.
import { existsSync, readFileSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inspect } from 'node:util';
import { isError } from '../../../shared/values.js';

export interface SourceLocation {
  /** Such as `src/App.tsx:12:5`. */
  place?: string;
  excerpt?: string;
}

export interface Problem extends SourceLocation {
  title: string;
  message: string;
  /** Further remarks, such as a stack trace. Each may point at another place in the source. */
  notes: (SourceLocation & { text: string })[];
}

const CONTEXT_LINES = 3;
const FRAME = /^\s+at (?:.*? \(|async )?(.+?):(\d+):(\d+)\)?(?: \{)?$/gm;

/** `line` and `column` count from 1. */
export function locate(file: string, line: number, column: number): SourceLocation {
  const place = `${relative('.', file)}:${line}:${column}`;
  if (!existsSync(file)) return { place };
  const first = Math.max(1, line - CONTEXT_LINES);
  const lines = readFileSync(file, 'utf8').split(/\r?\n/);
  const rows = lines.slice(first - 1, line + CONTEXT_LINES).flatMap((text, index) => {
    const row = `${String(first + index).padStart(4)} │ ${text}`;
    if (first + index !== line) return row;
    return [row, `     │ ${text.slice(0, column - 1).replace(/[^\t]/g, ' ')}^`];
  });
  return { place, excerpt: rows.join('\n') };
}

/** Makes a problem that points at the stack's first frame in the app's own code. */
export function problemFromStack(title: string, message: string, stack: string): Problem {
  const problem = { title, message, notes: [{ text: stack }] };
  for (const [, where = '', line, column] of stack.matchAll(FRAME)) {
    const file = where.startsWith('file:///') ? fileURLToPath(where) : where;
    if (isAbsolute(file) && !file.includes('node_modules')) {
      return { ...problem, ...locate(file, Number(line), Number(column)) };
    }
  }
  return problem;
}

export const problemFromThrown = (title: string, error: unknown): Problem =>
  problemFromStack(title, isError(error) ? String(error) : inspect(error), inspect(error));
