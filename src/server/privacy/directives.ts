import type { OutgoingHttpHeader } from 'node:http';

/** The items of a header that is a list. A comma inside quotes is no separator (RFC 9110, section 5.6). */
export function directivesOf(header: OutgoingHttpHeader | readonly string[] | undefined): string[] {
  if (header === undefined) return [];
  const items = String(header).match(/(?:"(?:\\.|[^"\\])*"|[^,])+/g) ?? [];
  return items.map((item) => item.trim()).filter(Boolean);
}

export const nameOfDirective = (directive: string): string =>
  directive.split('=', 1)[0]!.trim().toLowerCase();

/** Whether a `Cache-Control` keeps its response from other visitors. */
export const isPrivate = (header: Parameters<typeof directivesOf>[0]): boolean =>
  directivesOf(header).some((one) => ['private', 'no-store'].includes(nameOfDirective(one)));
