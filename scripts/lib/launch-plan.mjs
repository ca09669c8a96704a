/**
 * What `npm start` passes to the app, and what it tells the user about that.
 * @param {{ args: string[], fallback: boolean, asRoot: boolean }} situation
 * @returns {{ args: string[], notice?: string }}
 */
export function planLaunch({ args, fallback, asRoot }) {
  // Chromium refuses to start its sandbox as root.
  const passed = [...(asRoot ? ['--no-sandbox'] : []), ...args.filter((arg) => arg !== '--real-clusters')];
  if (!fallback || args.includes('--real-clusters')) return { args: passed };
  return {
    args: [...passed, '--demo-only'],
    notice:
      'This Electron gets no security fixes, so Fairlead opens on its demo cluster and leaves your kubeconfig unread.\n' +
      'To use your own clusters all the same: npm start -- --real-clusters',
  };
}
