import type { DemoCluster } from '../../electron/demo/demo-cluster';
import type { Secret } from '../../electron/demo/objects/models';
import type { App } from './app';
import { certificatesOf } from './certificates';

type Outcome = 'Current' | 'Propagating' | 'Stale' | 'Other' | 'Unreachable';

/** The TLS Secrets of the Certificates screen, in a user's terms. */
export function secretsOf(app: App) {
  const { page } = app;
  const screen = certificatesOf(app);
  const list = page.getByRole('listbox', { name: 'TLS Secrets' });
  const rows = list.getByRole('option');
  const row = (name: string) => rows.filter({ has: page.getByText(name, { exact: true }) });
  const show = (view: 'Files' | 'Cluster' | 'Trust' | 'Followed') =>
    page.getByRole('radiogroup', { name: 'Certificates in' }).getByText(view).click();

  return {
    ...screen,
    list,
    rows,
    row,
    show,
    names: rows.locator('strong'),
    search: page.getByRole('searchbox', { name: 'Search Secrets' }),
    /** The cards of the pods that had this outcome: one for each cause and cure. */
    pods: (outcome: Outcome) => screen.detail.getByRole('article', { name: `${outcome} pods` }),

    async open(name?: string) {
      await screen.tab.click();
      await show('Cluster');
      if (name) await row(name).click();
    },
  };
}

/** A line from the middle of a key as PEM, and one of it as a Secret holds it. Neither may be found anywhere. */
export const tracesOf = ({ key }: { key: string }) => [
  key.split('\n')[2] ?? key,
  Buffer.from(key).toString('base64').slice(120, 180),
];

/** In PEM. */
export const caOfPortal = ({ store }: DemoCluster) =>
  atob((store.get('Secret', 'default', 'portal-tls') as Secret).data?.['ca.crt'] ?? '');
