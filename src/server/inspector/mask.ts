const HIDDEN = '•••';
const SECRET_NAME = /pass|secret|token|auth|session|cookie|credential|signature|jwt|key$/i;

/** Long runs that mix letters and digits are more likely tokens than words. */
export const maskText = (text: string): string =>
  text
    .replace(/([?&][^=&\s]*=)[^&\s]*/g, `$1${HIDDEN}`)
    .replace(/\/\/[^/@\s]+@/g, `//${HIDDEN}@`)
    .replace(/[\w.+=~%-]{20,}/g, (run) => (/\d/.test(run) && /[a-z]/i.test(run) ? HIDDEN : run));

/** A call's arguments, without whatever looks like a credential by its name or its form. */
export function maskArgs(args: string): string {
  if (args === 'undefined') return '';
  try {
    const shown = JSON.stringify(JSON.parse(args), (name, value: unknown) => {
      if (SECRET_NAME.test(name)) return HIDDEN;
      return typeof value === 'string' ? maskText(value) : value;
    });
    return shown.length > 120 ? `${shown.slice(0, 120)}…` : shown;
  } catch {
    return HIDDEN; // Not JSON, so its fields cannot be told apart.
  }
}
