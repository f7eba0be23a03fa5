import { withHelp, type Topic } from '../../shared/help.js';

/** Tells a developer of a page that is likely not what they meant. Production says nothing. */
export function warn(topic: Topic, message: string): void {
  if (process.env.NODE_ENV !== 'production') console.warn(withHelp(topic, `Headwater: ${message}`));
}
