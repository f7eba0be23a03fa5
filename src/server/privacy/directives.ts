import type { OutgoingHttpHeader } from 'node:http';

type ListHeader = OutgoingHttpHeader | readonly string[] | undefined;

/** The items of a header that is a list. A comma inside quotes is no separator (RFC 9110, section 5.6). */
export function directivesOf(header: ListHeader): string[] {
  if (header === undefined) return [];
  const items = String(header).match(/(?:"(?:\\.|[^"\\])*"|[^,])+/g) ?? [];
  return items.map((item) => item.trim()).filter(Boolean);
}

export const nameOfDirective = (directive: string): string =>
  directive.split('=', 1)[0]!.trim().toLowerCase();

/** Whether a `Cache-Control` has a directive with any of these names, which must be in lower case. */
export const hasDirective = (header: ListHeader, ...names: string[]): boolean =>
  directivesOf(header).some((directive) => names.includes(nameOfDirective(directive)));

/** Whether a `Cache-Control` keeps its response from other visitors. */
export const isPrivate = (header: ListHeader): boolean =>
  hasDirective(header, 'private', 'no-store');
