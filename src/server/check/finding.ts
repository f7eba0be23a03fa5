/**
 * One thing that is wrong with a page. Programs read this from `--json`, so no field or kind may be renamed.
 * Text that comes from no call is no finding, nor is what only a signed-in visitor's browser loads.
 */
export interface Finding {
  /** The page's URL. */
  page: string;
  kind:
    | 'unreachable'
    | 'status'
    | 'soft-404'
    | 'empty-root'
    | 'missing-title'
    | 'browser-only-text'
    | 'repeated-call'
    | 'hydration-error'
    | 'console-error'
    | 'broken-asset'
    | 'cached-cookie'
    | 'cached-visitor';
  /** What is wrong, as a sentence. */
  cause: string;
  /** What to do about it. */
  next: string;
}

/** A finding on the page that is being checked. The crawl adds that page's URL. */
export type PageFinding = Omit<Finding, 'page'>;

/**
 * Removes control characters, so that a site's text cannot steer the terminal or reverse the report's own
 * words.
 */
export const toPrintable = (text: string): string =>
  text.replace(/\s+/g, ' ').replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\uFFFD');

export const quote = (text: string, maxLength = 60): string =>
  `"${text.length > maxLength ? `${text.slice(0, maxLength).trimEnd()}…` : text}"`;
