import { checkRedirect } from '../errors/http.js';
import { useNavigation, useRuntime } from './useLoader.js';

interface RedirectProps {
  /** Where to send the visitor: a path, or an http(s) URL. */
  to: string;
  /** The response's status: 301, 302, 303, 307 or 308. Default 302. */
  status?: number;
}

/**
 * Makes the response a redirect on the server, and navigates in the browser.
 *
 * @example if (!user) return <Redirect to="/sign-in" />;
 */
export function Redirect({ to, status = 302 }: RedirectProps): null {
  checkRedirect('<Redirect>', to, status);
  const runtime = useRuntime();
  runtime.server?.declare(status, to);
  useNavigation(runtime, to);
  return null;
}
