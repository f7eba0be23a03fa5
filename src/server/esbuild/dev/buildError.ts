import type { Location, Message } from 'esbuild';
import { locate, type Problem, type SourceLocation } from '../../build/dev/problem.js';

function locateInBuild(location: Location | null): SourceLocation {
  if (!location) return {};
  // esbuild counts columns in bytes.
  const before = Buffer.from(location.lineText).subarray(0, location.column).toString();
  return locate(location.file, location.line, before.length + 1);
}

export const problemFromBuildError = ({ text, location, notes }: Message): Problem => ({
  title: 'The build failed',
  message: text,
  ...locateInBuild(location),
  notes: notes.map((note) => ({ text: note.text, ...locateInBuild(note.location) })),
});
