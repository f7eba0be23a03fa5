/** Tells a developer of a page that is likely not what they meant. Production says nothing. */
export function warn(message: string): void {
  if (process.env.NODE_ENV !== 'production') console.warn(`Headwater: ${message}`);
}
