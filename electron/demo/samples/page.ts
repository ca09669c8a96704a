const escapeHtml = (text: string): string => text.replaceAll(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** What a sample web app shows. It loads nothing from anywhere. */
export const demoPage = (podName: string): string => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Fairlead demo</title>
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; --page: #f3f6f9; --card: #fff; --text: #16212c; --soft: #55636f; --line: #dde4ea; --accent: #0b6e7f; }
  @media (prefers-color-scheme: dark) {
    :root { --page: #0f151b; --card: #18212a; --text: #e8eef3; --soft: #9dabb7; --line: #2a3642; --accent: #5cc8d7; }
  }
  body { margin: 0; min-height: 100vh; display: grid; place-items: center; background: var(--page); color: var(--text); font: 16px/1.55 system-ui, sans-serif; }
  main { max-width: 30rem; margin: 1.5rem; padding: 2.5rem; background: var(--card); border: 1px solid var(--line); border-radius: 14px; }
  header { color: var(--accent); font-size: .8rem; font-weight: 600; letter-spacing: .08em; text-transform: uppercase; }
  h1 { margin: .4rem 0 1.25rem; font-size: 1.75rem; line-height: 1.2; }
  code { display: block; margin: .4rem 0 1.25rem; padding: .7rem 1rem; background: var(--page); border-radius: 8px; font: 600 1.05rem ui-monospace, monospace; overflow-wrap: anywhere; }
  p { margin: 0; color: var(--soft); }
</style>
<main>
  <header>Fairlead demo cluster</header>
  <h1>Your forward works.</h1>
  <p>This page came from the pod</p>
  <code>${escapeHtml(podName)}</code>
  <p>Restart that pod in Fairlead, then reload. The address stays the same, and a running pod answers.</p>
</main>
</html>
`;
