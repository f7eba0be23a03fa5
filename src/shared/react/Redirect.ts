import { checkRedirect } from '../errors/http.js';
import { useNavigation, useRuntime } from './useLoader.js';

/**
 * Answers with a redirect on the server, and navigates in the browser.
 *
 * @example if (!user) return <Redirect to="/sign-in" />;
 */
export function Redirect({ to, status = 302 }: { to: string; status?: number }): null {
  checkRedirect('<Redirect>', to, status);
  const runtime = useRuntime();
  runtime.server?.declare(status, to);
  useNavigation(runtime, to);
  return null;
}
