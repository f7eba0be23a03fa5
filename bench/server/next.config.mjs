// Shared by both Next.js apps. They are apart so that neither router pays for the other.
import { fileURLToPath } from 'node:url';

export default {
  turbopack: { root: fileURLToPath(new URL('..', import.meta.url)) },
  // No other contender compresses.
  compress: false,
  // The large page would log a warning.
  experimental: { largePageDataBytes: 2 ** 20 },
};
