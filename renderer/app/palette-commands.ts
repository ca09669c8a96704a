import { FilePlus, Globe, Import, KeyRound, Network, Settings2, ShieldQuestion, Waypoints } from 'lucide-react';
import { useMemo } from 'react';
import type { Scope } from '../../shared/cluster';
import { showKubeconfigs } from '../clusters/kubeconfigs';
import type { Entry } from '../palette/entries';
import { searchable } from '../palette/search';
import { openImport } from '../forwards/import/import-dialog';
import { openHostDialog } from '../forwards/relay/host-dialog';
import { showCertificateView, showScreen } from '../state/navigation';
import { openNamespace } from '../state/proxy';
import { editRelaySettings } from '../state/relay';
import { useApp } from '../state/store';
import { openVerify } from '../state/verify';
import { contextLabel } from '../ui/format';
import { shortcutLabel } from './keys';
import { SCREENS } from './screens';

const ALWAYS: Entry[] = [
  ...SCREENS.map(({ title, icon }, index) => ({
    id: `screen/${title}`,
    icon,
    verb: 'Go to',
    title,
    detail: shortcutLabel(String(index + 1)),
    ...searchable(title, 'go to screen'),
    run: (): void => showScreen(title),
  })),
  {
    id: 'import',
    icon: Import,
    verb: 'Import',
    title: 'forwards…',
    detail: shortcutLabel('O'),
    ...searchable('import forwards'),
    run: () => openImport(),
  },
  {
    id: 'kubeconfig',
    icon: FilePlus,
    verb: 'Add',
    title: 'a kubeconfig…',
    detail: '',
    ...searchable('add a kubeconfig', 'remove'),
    run: () => showKubeconfigs(),
  },
  {
    id: 'verify',
    icon: ShieldQuestion,
    verb: 'Verify',
    title: 'a certificate…',
    detail: '',
    ...searchable('verify a certificate', 'trust chain'),
    run: () => openVerify(),
  },
];

function commandsFor(scope: Scope): Entry[] {
  const detail = contextLabel(scope.context);
  return [
    {
      id: 'open-namespace',
      icon: Globe,
      verb: 'Open',
      title: 'this namespace',
      detail: scope.namespace ?? 'Choose one first',
      ...searchable('open this namespace', 'proxy socks'),
      run: () => openNamespace(scope),
    },
    {
      id: 'host',
      icon: Waypoints,
      verb: 'Forward',
      title: 'to a host…',
      detail,
      context: scope.context,
      ...searchable('host', 'forward to a'),
      run: () => openHostDialog(scope),
    },
    {
      id: 'secrets',
      icon: KeyRound,
      verb: 'Show',
      title: 'TLS Secrets',
      detail,
      context: scope.context,
      ...searchable('tls secrets', 'show cluster'),
      run: () => showCertificateView('cluster'),
    },
    {
      id: 'trust',
      icon: Network,
      verb: 'Show',
      title: 'who trusts whom',
      detail,
      context: scope.context,
      ...searchable('who trusts whom', 'show ca rotation bundles'),
      run: () => showCertificateView('trust'),
    },
    {
      id: 'relay-settings',
      icon: Settings2,
      verb: 'Edit',
      title: 'relay settings…',
      detail,
      context: scope.context,
      ...searchable('relay settings', 'edit consent'),
      run: () => editRelaySettings(scope.context),
    },
  ];
}

export function usePaletteCommands(): Entry[] {
  const context = useApp((state) => state.catalog.scope?.context);
  const namespace = useApp((state) => state.catalog.scope?.namespace ?? null);
  return useMemo(
    () => (context === undefined ? ALWAYS : [...ALWAYS, ...commandsFor({ context, namespace })]),
    [context, namespace],
  );
}
